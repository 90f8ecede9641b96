use fearless_simd::prelude::*;

use crate::{boids::memory::BoidMemory, simd::vectors::Vectors, steer::block::Block};

#[inline(always)]
pub(super) fn level_flight<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    (-boids.velocity() * boids.geometry().up).when(!boids.recalls(BoidMemory::is_attacking))
}
