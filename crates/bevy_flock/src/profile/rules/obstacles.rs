use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Steers round [`Obstacle`](crate::Obstacle)s and meshes, and over [`Terrain`](crate::Terrain) and
/// [`Water`](crate::Water).
///
/// Whatever the weight, a boid never passes into them.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::obstacles"]
pub struct Obstacles {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// How far ahead it looks, in seconds of flight.
    #[reflect(@Quantity::at_least_zero("s", 1.0))]
    pub look_ahead: f32,
    /// The clearance that it tries to keep, in metres.
    #[reflect(@Quantity::positive("m", Self::default().margin))]
    pub margin: f32,
}

impl Default for Obstacles {
    fn default() -> Self {
        Self { weight: Weight::new(40.0), look_ahead: 1.2, margin: 2.0 }
    }
}
