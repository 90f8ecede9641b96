use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Follows the [`Goal`](crate::Goal) that the game has given.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::goal"]
pub struct Goals {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// Within this distance the pull fades, so that boids circle without crowding, in metres.
    #[reflect(@Quantity::positive("m", Self::default().arrival_radius))]
    pub arrival_radius: f32,
}

impl Default for Goals {
    fn default() -> Self {
        Self { weight: Weight::new(12.0), arrival_radius: 15.0 }
    }
}
