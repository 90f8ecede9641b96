use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        block::Block,
        steer::{Steer, each_block},
    },
    wide::{Floats, vectors::Vectors},
    world::scare::ActiveScares,
};

/// Bolts from a [`Scare`](crate::Scare), hardest at its centre.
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
    each_block!(steer, |boids| {
        let (geometry, mut total) = (boids.geometry(), boids.splat(Vec3::ZERO));
        for scare in &scares.0 {
            let offset = boids.offset_to(boids.splat(geometry.locate(scare.point)));
            let radius = Floats::splat(boids.simd, scare.radius / geometry.settings.length_unit);
            total = total + bolt(boids, offset, radius);
        }
        total
    });
}

/// Away from something at `offset`: 1 on top of it, and 0 from `radius` on.
#[inline(always)]
pub(super) fn bolt<S: Simd>(boids: &Block<S>, offset: Vectors<S>, radius: Floats<S>) -> Vectors<S> {
    let distance = offset.length();
    (boids.turn_towards(-offset) * (1.0 - distance / radius).sqrt()).when(distance.simd_lt(radius))
}
