use fearless_simd::prelude::*;

use crate::{step::steer::block::Block, wide::vectors::Vectors};

#[inline(always)]
pub(super) fn level_flight<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    (-boids.velocity() * boids.geometry().up).when(!boids.recalls(|own| own.stoop.is_some()))
}
