use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::noise::{Noise, NoiseLaw},
    random,
    simd::{Floats, Limits, vectors::Vectors},
    steer::{Steer, block::Block, each_block, view::BoidView},
};

impl Noise {
    pub(super) fn is_scatter(&self) -> bool {
        self.law == NoiseLaw::Scatter
    }
}

pub(super) fn noise(mut steer: Steer<Noise>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    match boids.profile().noise.law {
        NoiseLaw::Force => {
            boids.generators::<Noise>().direction(boids.geometry().axes) * lod_scale(boids)
        }
        NoiseLaw::Scatter => {
            boids.generators::<Noise>().in_cube()
                * (0.5 / boids.input.population.slots.len() as f32)
        }
        NoiseLaw::Drift => boids.memory_vector(|memory| memory.drift),
    }
}

/// The drifting noise of one species: an Ornstein-Uhlenbeck process.
#[derive(Default)]
pub(super) struct Drift {
    /// The last boid's decision interval, and the factors on the old and the new value for that
    /// interval.
    cached: Option<(f32, [f32; 2])>,
}

impl Drift {
    #[inline]
    pub fn next(&mut self, boid: &BoidView, last: Vec3) -> Vec3 {
        let Noise { law: NoiseLaw::Drift, drift_time, .. } = boid.profile().noise else {
            return Vec3::ZERO;
        };
        let interval = boid.interval();
        self.cached.take_if(|cached| cached.0 != interval);
        let &mut (_, [kept, new]) = self.cached.get_or_insert_with(|| {
            let kept = libm::expf(-interval / drift_time);
            // A number that is uniform from -1 to 1 has a variance of a third.
            (interval, [kept, (3.0 * (1.0 - kept * kept)).sqrt()])
        });
        last * kept + random::in_cube(&mut boid.generator()) * new
    }
}

/// The factor on the random force for a far flock. Such a flock keeps each force for longer, which
/// would otherwise stir it up more.
#[inline(always)]
fn lod_scale<S: Simd>(boids: &Block<S>) -> Floats<S> {
    let (dt, rate) = (boids.input.snapshot.dt, boids.profile().perception.decision_rate);
    let usual = rate.map_or(dt, |rate| rate.recip().max(dt));
    (usual / boids.context_number(|context| context.duration(dt))).at_most(1.0).sqrt()
}
