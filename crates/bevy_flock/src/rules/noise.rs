use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    random,
    step::{
        block::Block,
        steer::{Steer, each_block},
        view::BoidView,
    },
    wide::{Floats, Limits},
    world::quantity::{Quantity, defaults},
};

defaults! {
    drift_time: f32 = 0.4,
}

/// Adds randomness.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::noise"]
#[doc(alias("wander", "jitter"))]
pub struct Noise {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: NoiseLaw,
    /// For the `Drift` law: the time constant with which it forgets its past, in seconds.
    #[reflect(@Quantity::positive("s", usual::drift_time()), default = "usual::drift_time")]
    pub drift_time: f32,
}

impl Default for Noise {
    fn default() -> Self {
        Self { weight: Weight::ZERO, law: NoiseLaw::Force, drift_time: usual::drift_time() }
    }
}

/// A formula for [`Noise`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::noise"]
pub enum NoiseLaw {
    /// A unit force in a random direction, afresh at each decision.
    #[default]
    Force,
    /// A jump in position, not velocity: uniform on each axis. With 50 boids and a weight of 3, it
    /// is spread over 3 / 50 metres.
    Scatter,
    /// A force that wanders, with a standard deviation of 1 on each axis.
    Drift,
}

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
