use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    simd::{Floats, vectors::Vectors},
    steer::block::{Block, Scene},
};

pub(super) fn any(scene: Scene) -> bool {
    !scene.scares.0.is_empty()
}

#[inline(always)]
pub(super) fn scare<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let (geometry, mut total) = (boids.geometry(), boids.splat(Vec3::ZERO));
    for scare in &boids.scene.scares.0 {
        let offset = boids.offset_to(boids.splat(geometry.locate(scare.point)));
        let radius = Floats::splat(boids.simd, scare.radius / geometry.settings.length_unit);
        total = total + bolt(boids, offset, radius);
    }
    total
}

/// Away from something at `offset`: 1 on top of it, and 0 from `radius` on.
#[inline(always)]
pub(super) fn bolt<S: Simd>(boids: &Block<S>, offset: Vectors<S>, radius: Floats<S>) -> Vectors<S> {
    let distance = offset.length();
    (boids.turn_towards(-offset) * (1.0 - distance / radius).sqrt()).when(distance.simd_lt(radius))
}
