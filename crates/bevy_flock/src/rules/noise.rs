use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::noise::{Noise, NoiseLaw},
    random,
    step::steer::{Steer, block::Block, each_block, view::BoidView},
    wide::{Floats, Limits},
};

impl Noise {
    pub(super) fn is_scatter(&self) -> bool {
        self.law == NoiseLaw::Scatter
    }
}

pub(super) fn noise(mut steer: Steer<Noise>) {
    each_block!(steer, |boids| {
        match boids.profile().noise.law {
            NoiseLaw::Force => {
                boids.generators::<Noise>().direction(boids.geometry().axes) * calm(boids)
            }
            NoiseLaw::Scatter => {
                boids.generators::<Noise>().in_cube() * (0.5 / boids.population.slots.len() as f32)
            }
            NoiseLaw::Drift => boids.recall(|own| own.drift),
        }
    });
}

/// One step of an Ornstein-Uhlenbeck process.
#[inline]
pub(super) fn next_drift(boid: &BoidView, last: Vec3) -> Vec3 {
    let Noise { law: NoiseLaw::Drift, drift_time, .. } = boid.profile().noise else {
        return Vec3::ZERO;
    };
    let kept = libm::expf(-boid.interval() / drift_time);
    // A number that is uniform from -1 to 1 has a variance of a third.
    last * kept + random::in_cube(&mut boid.generator()) * (3.0 * (1.0 - kept * kept)).sqrt()
}

/// A far flock keeps each random force for longer. Times this, it stirs the flock as much as usual.
#[inline(always)]
fn calm<S: Simd>(boids: &Block<S>) -> Floats<S> {
    let (dt, rate) = (boids.snapshot.dt, boids.profile().perception.decision_rate);
    let usual = rate.map_or(dt, |rate| rate.recip().max(dt));
    (usual / boids.number(|own| own.duration(dt))).at_most(1.0).sqrt()
}
