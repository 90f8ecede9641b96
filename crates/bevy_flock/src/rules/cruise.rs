//! Cruise: speeds a boid up or slows it down along its heading, towards the speed that it wants.

use fearless_simd::prelude::*;

use crate::{
    profile::rules::cruise::Cruise,
    simd::vectors::Vectors,
    steer::{Steer, block::Block, each_block},
};

pub(super) fn cruise(mut steer: Steer<Cruise>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    boids.heading() * (boids.wanted_speed() - boids.velocity().length())
}
