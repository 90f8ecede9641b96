use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{snapshot::Snapshot, steer::Steer},
    world::settings::Bounds,
};

/// Turns away from [`Bounds::Walls`], from 0 at the margin to 1 at the wall.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::walls"]
pub struct Walls {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Walls {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    matches!(snapshot.geometry.bounds, Bounds::Walls { .. })
}

pub(super) fn walls(mut steer: Steer<Walls>) {
    steer.each(|boid| {
        let Bounds::Walls { min, max, margin } = boid.geometry().bounds else { return Vec3::ZERO };
        let depth = |gap: Vec3| (1.0 - gap / margin.max(1e-6)).clamp(Vec3::ZERO, Vec3::ONE);
        let inwards =
            (depth(boid.position() - min) - depth(max - boid.position())) * boid.geometry().axes;
        // Pushing inwards as well brakes a boid that comes head on, which tightens its turn.
        (boid.turn_towards(inwards) * inwards.length() + inwards) / 2.0
    });
}
