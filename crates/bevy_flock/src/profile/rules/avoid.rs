use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Keeps out of other species' way: `-sum(u / r)` over the three nearest, all round.
///
/// The formula is that of fleeing, with a weight and range of its own.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::avoid"]
pub struct Avoid {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The names of the species that it avoids.
    pub species: Vec<String>,
    /// How far off it notices them, in metres.
    #[reflect(@Quantity::distance(Self::default().range))]
    pub range: f32,
}

impl Default for Avoid {
    fn default() -> Self {
        Self { weight: Weight::ZERO, species: Vec::new(), range: 5.0 }
    }
}
