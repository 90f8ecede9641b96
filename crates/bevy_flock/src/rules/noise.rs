use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, random, step::steer::Steer};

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

/// Each boid has a generator of its own, so this goes one boid at a time.
pub(super) fn noise(mut steer: Steer<Noise>) {
    steer.each(|boid| match boid.profile().noise.law {
        NoiseLaw::Force => boid.random_direction(),
        NoiseLaw::Scatter => {
            random::in_cube(&mut boid.generator()) / (2 * boid.population.slots.len()) as f32
        }
    });
}
