use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        block::Block,
        steer::{Steer, each_block},
    },
    wide::{Floats, Limits},
};

/// Adds randomness, afresh at each decision.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::noise"]
pub struct Noise {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: NoiseLaw,
}

/// A formula for [`Noise`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::noise"]
pub enum NoiseLaw {
    /// A unit force in a random direction.
    #[default]
    Force,
    /// A jump in position, not velocity: uniform on each axis. With 50 boids and a weight of 3, it
    /// is spread over 3 / 50 metres.
    Scatter,
}

impl Noise {
    pub(super) fn is_scatter(&self) -> bool {
        self.law == NoiseLaw::Scatter
    }
}

pub(super) fn noise(mut steer: Steer<Noise>) {
    each_block!(steer, |boids| {
        let mut random = boids.generators::<Noise>();
        match boids.profile().noise.law {
            NoiseLaw::Force => random.direction(boids.geometry().axes) * calm(boids),
            NoiseLaw::Scatter => random.in_cube() * (0.5 / boids.population.slots.len() as f32),
        }
    });
}

/// A far flock keeps each random force for longer. Times this, it stirs the flock as much as usual.
#[inline(always)]
fn calm<S: Simd>(boids: &Block<S>) -> Floats<S> {
    let (dt, rate) = (boids.snapshot.dt, boids.profile().perception.decision_rate);
    let usual = rate.map_or(dt, |rate| rate.recip().max(dt));
    (usual / boids.number(|own| own.duration(dt))).at_most(1.0).sqrt()
}
