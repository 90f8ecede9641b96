use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Brings a boid back to its usual speed: `(speed - |v|) f`.
///
/// The weight is the mass over the time that this takes.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::cruise"]
pub struct Cruise {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The usual speed, in metres per second.
    #[reflect(@Quantity::at_least_zero("m/s", Self::default().speed))]
    pub speed: f32,
}

impl Default for Cruise {
    fn default() -> Self {
        Self { weight: Weight::ZERO, speed: 10.0 }
    }
}
