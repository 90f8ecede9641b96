use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Pushes every boid the same level way, which turns from time to time: `(cos b, sin b)`.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::bias"]
pub struct Bias {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// How far the direction turns each time, in radians.
    #[reflect(@Quantity::between("rad", -7.0, 7.0, Self::default().turn))]
    pub turn: f32,
    /// The number of steps between turns.
    #[reflect(@Quantity::count(1.0, 1e9, Self::default().period as f32))]
    pub period: u32,
}

impl Default for Bias {
    fn default() -> Self {
        Self { weight: Weight::ZERO, turn: 0.5, period: 100 }
    }
}
