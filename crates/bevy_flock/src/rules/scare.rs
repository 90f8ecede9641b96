use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::scare::Scares,
    scares::scare::ActiveScares,
    step::steer::{Steer, block::Block, each_block},
    wide::{Floats, vectors::Vectors},
};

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
