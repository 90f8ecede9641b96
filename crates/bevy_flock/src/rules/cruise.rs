use fearless_simd::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    profile::rules::hunt::HuntLaw,
    simd::{Limits, vectors::Vectors},
    steer::block::Block,
};

#[inline(always)]
pub(super) fn cruise<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let mut speed = boids.cruise_speed();
    if let HuntLaw::Stoop { speed: diving, .. } = boids.profile().hunt.law {
        let diving = boids.speed_factor() * diving;
        speed = diving.when_or(boids.recalls(BoidMemory::is_diving), speed);
    }
    if boids.profile().moods.enabled {
        speed = speed.when_or(!boids.recalls(|own| own.is_standing), 0.0);
    }
    boids.heading() * (speed - boids.velocity().length())
}
