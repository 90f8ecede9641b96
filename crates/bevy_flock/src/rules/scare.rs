use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{steer::Steer, view::BoidView},
    world::scare::ActiveScares,
};

/// Bolts from a [`Scare`], hardest at its centre.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::scare"]
pub struct Scares {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Scares {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}

pub(super) fn any(scares: Res<ActiveScares>) -> bool {
    !scares.0.is_empty()
}

pub(super) fn scare(mut steer: Steer<Scares>, scares: Res<ActiveScares>) {
    steer.each(|boid| {
        let unit = boid.geometry().settings.length_unit;
        scares
            .0
            .iter()
            .map(|scare| bolt(boid, boid.offset_to_world_point(scare.point), scare.radius / unit))
            .sum()
    });
}

/// Away from something at `offset`: 1 on top of it, and 0 from `radius` on.
pub(super) fn bolt(boid: &BoidView, offset: Vec3, radius: f32) -> Vec3 {
    let distance = offset.length();
    if distance < radius {
        boid.turn_towards(-offset) * (1.0 - distance / radius).sqrt()
    } else {
        Vec3::ZERO
    }
}
