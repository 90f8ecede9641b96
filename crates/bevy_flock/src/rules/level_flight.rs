use fearless_simd::prelude::*;

use crate::{
    profile::rules::level_flight::LevelFlight,
    simd::vectors::Vectors,
    steer::{Steer, block::Block, each_block},
};

pub(super) fn level_flight(mut steer: Steer<LevelFlight>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    -boids.velocity() * boids.geometry().up
}
