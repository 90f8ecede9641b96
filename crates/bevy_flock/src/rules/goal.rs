use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    rules::scare::bolt,
    step::{snapshot::Snapshot, steer::Steer},
    world::quantity::Quantity,
};

/// Follows the [`Goal`](crate::Goal) that the game has given.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::goal"]
pub struct Goals {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// Within this distance the pull fades, so that boids circle without crowding, in metres.
    #[reflect(@Quantity::positive("m", Self::default().arrival_radius))]
    pub arrival_radius: f32,
}

impl Default for Goals {
    fn default() -> Self {
        Self { weight: Weight::new(12.0), arrival_radius: 15.0 }
    }
}

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    snapshot.circumstances.iter().any(|own| own.aim.is_some())
}

pub(super) fn goal(mut steer: Steer<Goals>) {
    steer.each(|boid| {
        let Some(aim) = boid.circumstances().aim else { return Vec3::ZERO };
        let offset = boid.geometry().offset(boid.position(), aim.point);
        if let Some(radius) = aim.flee_radius {
            return bolt(boid, offset, radius) * 3.0;
        }
        let pull = (offset.length() / boid.profile().goal.arrival_radius).min(1.0);
        match aim.velocity.filter(|_| pull < 1.0) {
            None => boid.turn_towards(offset) * pull,
            // Near its place behind a leader, a boid keeps pace and brakes instead of looping back.
            Some(velocity) => {
                offset.normalize_or_zero() * pull
                    + (velocity - boid.velocity()) / boid.cruise_speed().max(1e-3)
            }
        }
    });
}
