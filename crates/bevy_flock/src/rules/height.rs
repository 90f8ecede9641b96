use fearless_simd::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    profile::rules::height::Height,
    simd::{Floats, Limits, vectors::Vectors},
    steer::block::Block,
};

#[inline(always)]
pub(super) fn height<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let mut height = -boids.offset_to_home().y;
    if boids.scene.level.has_land() {
        let land = boids.land(Floats::splat(boids.simd, 0.0));
        let base = land.base(boids.position(), boids.number(|own| own.home.y));
        height = (boids.position().y - base).when_or(base.simd_gt(f32::NEG_INFINITY), height);
    }
    let Height { preferred, max_error, .. } = boids.profile().height;
    let most = max_error.unwrap_or(f32::INFINITY);
    let error = (preferred - height).at_least(-most).at_most(most);
    let is_busy = boids.is_travelling() | boids.recalls(BoidMemory::is_attacking);
    (boids.splat(boids.geometry().up) * error).when(!is_busy)
}
