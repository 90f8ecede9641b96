use fearless_simd::prelude::*;

use crate::{boids::memory::BoidMemory, step::steer::block::Block, wide::vectors::Vectors};

#[inline(always)]
pub(super) fn level_flight<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    (-boids.velocity() * boids.geometry().up).when(!boids.recalls(BoidMemory::is_attacking))
}
