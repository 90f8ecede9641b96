//! What a save holds of a forager. Lengths are in metres.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::Reflect;

use crate::{
    boids::kinematic::{self, Kinematic},
    space::geometry::is_sane,
};

/// On a bird from when it heads for the ground or the water until it is back at flying speed.
#[derive(Component, Reflect, Clone, Copy, Default, PartialEq)]
#[reflect(Component)]
#[require(Kinematic)]
#[component(on_remove = kinematic::release)]
#[type_path = "bevy_flock"]
pub(crate) struct GroundVisit {
    pub(super) phase: Phase,
    /// The seconds until it gives up a landing, takes off, or ends a take-off.
    pub(super) time_left: f32,
    /// Whether it leaves in fright when `time_left` runs out.
    pub(super) is_alarmed: bool,
    /// Whether it has settled for the night.
    pub(super) is_roosting: bool,
    /// Whether it is on water, or lands there.
    pub(super) is_afloat: bool,
    /// Where it lands, and a point that it has to pass first to get round something.
    pub(super) site: Vec3,
    pub(super) via: Option<Vec3>,
    /// The level direction that it goes in, and the direction that its body points in.
    pub(super) heading: Vec3,
    pub facing: Vec3,
    /// How far it has reared up to brake, from 0 to 1.
    pub(super) flare: f32,
    /// The velocity that it last decided on, in metres per second.
    pub(super) wanted: Vec3,
    pub(super) pastime: Pastime,
    /// The seconds left of that.
    pub(super) pastime_left: f32,
    /// How far off the nearest threat was at its last decision, and the seconds since that.
    pub(super) threat_distance: Option<f32>,
    pub(super) since_decision: f32,
}

#[derive(Reflect, Clone, Copy, Default, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "GroundPhase"]
pub(super) enum Phase {
    #[default]
    Landing,
    Down,
    Leaving,
}

/// What a bird that is down is busy with.
#[derive(Reflect, Clone, Copy, Default, PartialEq)]
#[type_path = "bevy_flock"]
pub(super) enum Pastime {
    #[default]
    Stand,
    Peck,
    Stroll,
    /// It is on its way to its haunt.
    Travel,
    Sleep,
}

impl GroundVisit {
    /// Whether the numbers are usable. A loaded save may hold any values.
    pub(super) fn is_valid(&self) -> bool {
        let times = Vec3::new(self.pastime_left, self.since_decision, 0.0);
        [self.site, self.via.unwrap_or_default(), self.heading, self.facing, self.wanted, times]
            .into_iter()
            .all(is_sane)
            && (0.0..=1.0).contains(&self.flare)
    }
}

/// On a bird that has taken off. It does not land before this step.
#[derive(Component, Reflect, Clone, Copy)]
#[reflect(Component)]
#[type_path = "bevy_flock"]
pub(crate) struct Circling {
    pub(super) until: u64,
}
