//! What a boid has besides its position and velocity: a species, a home and its senses.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::{lod_schedule::far_step_duration, roost::Roost},
    profile::perception::Perception,
    snapshot::{aim::Aim, stagger::Stagger},
    space::geometry::Geometry,
};

/// The boids of one species and home share a context. A boid with its own `Perception`, or whose
/// home is gone, has a context to itself.
#[derive(Clone)]
pub(crate) struct Context {
    /// The index into `Snapshot::populations`.
    pub population: usize,
    pub home_entity: Option<Entity>,
    /// The roost's centre.
    pub home: Vec3,
    pub roost_radius: Option<f32>,
    /// Where the home's goal leads.
    pub aim: Option<Aim>,
    /// The horizontal direction that most of the flock goes in, times the flock's disorder from 0
    /// to 1.
    pub rally: Vec3,
    /// The home's own walls, as an index into [`Snapshot::pens`](super::Snapshot::pens).
    pub pen: Option<usize>,
    /// The boid's overrides of its species' senses. In a shared context, none is set.
    pub perception: Perception,
    /// Whether the boids have entries in [`Rows::aims`](super::Rows::aims).
    pub has_own_goals: bool,
    /// Whether the boids have entries in [`Rows::overrides`](super::Rows::overrides).
    pub has_overrides: bool,
    /// The number of world steps that this step covers. It is above 1 for a far flock.
    pub step_interval: u32,
    /// Picks which of the boids are due in this step.
    pub stagger: Stagger,
    pub is_steering_only: bool,
}

impl Context {
    pub const HOMELESS: Self = Self {
        population: 0,
        home_entity: None,
        home: Vec3::ZERO,
        roost_radius: None,
        aim: None,
        rally: Vec3::ZERO,
        pen: None,
        perception: Perception { range: None, field_of_view: None, neighbours: None },
        has_own_goals: false,
        has_overrides: false,
        step_interval: 1,
        stagger: Stagger::NEVER,
        is_steering_only: false,
    };

    /// Makes the home a roost at `point`, in world space.
    pub fn set_roost(&mut self, point: Vec3, roost: Roost, geometry: &Geometry) {
        let radius = roost.radius.filter(|&radius| radius >= 0.0);
        self.home = geometry.locate(point);
        self.roost_radius = radius.map(|radius| radius / geometry.settings.length_unit);
    }

    /// The longest that the boids may have gone without deciding before this step, in seconds, at
    /// this decision `rate`. A far flock's last step interval may have been twice the current one.
    pub fn longest_lapse(&self, rate: Option<f32>, dt: f32) -> f32 {
        let step = if self.step_interval > 1 { 2.0 * self.step_interval as f32 * dt } else { dt };
        rate.map_or(1.0, |rate| (rate * step).recip().ceil()) * step - dt
    }

    /// The seconds that this step covers for the boid, if a world step is `dt` seconds.
    #[inline]
    pub fn duration(&self, dt: f32) -> f32 {
        far_step_duration(self.step_interval, dt)
    }
}
