//! What a boid has besides its position and velocity: a species, a home, a goal and its own values.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::roost::Roost, distance::paces::LONGEST_FAR_STEP, goals::aim::Aim,
    profile::perception::Perception, space::geometry::Geometry, step::snapshot::stagger::Stagger,
};

/// The boids of a run share one of these, unless they have values of their own.
#[derive(Clone)]
pub(crate) struct Context {
    pub population: usize,
    pub home_entity: Option<Entity>,
    /// The roost's centre.
    pub home: Vec3,
    pub roost_radius: Option<f32>,
    pub aim: Option<Aim>,
    /// Its number among the pens of the snapshot.
    pub pen: Option<usize>,
    pub perception: Perception,
    pub speed: f32,
    /// Its part of [`Snapshot::factors`].
    pub factors: Range<usize>,
    /// The number of the world's steps that this one stands for.
    pub stride: u32,
    pub stagger: Stagger,
    pub is_resting: bool,
    pub is_steering_only: bool,
}

impl Context {
    pub const HOMELESS: Self = Self {
        population: 0,
        home_entity: None,
        home: Vec3::ZERO,
        roost_radius: None,
        aim: None,
        pen: None,
        perception: Perception { range: None, field_of_view: None, neighbours: None },
        speed: 1.0,
        factors: 0..0,
        stride: 1,
        stagger: Stagger::NEVER,
        is_resting: false,
        is_steering_only: false,
    };

    /// Makes its home a roost at `point`, in world space.
    pub fn settle(&mut self, point: Vec3, roost: Roost, geometry: &Geometry) {
        let radius = roost.radius.filter(|&radius| radius >= 0.0);
        self.home = geometry.locate(point);
        self.roost_radius = radius.map(|radius| radius / geometry.settings.length_unit);
    }

    /// The time that this step covers for the boid, if the world's is `dt` seconds.
    #[inline]
    pub fn duration(&self, dt: f32) -> f32 {
        (self.stride as f32 * dt).min(LONGEST_FAR_STEP)
    }

    /// Whether a goal takes the boid away from its roost.
    #[inline]
    pub fn is_travelling(&self) -> bool {
        self.aim.is_some_and(|aim| aim.flee_radius.is_none())
    }
}
