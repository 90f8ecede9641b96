use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    quantity::{Quantity, defaults},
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
