use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Flees predators: `-sum(u / r)` over the three nearest, all round.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::flee"]
#[doc(alias("evade", "prey"))]
pub struct Flee {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The names of the species that it flees.
    pub species: Vec<String>,
    /// How far off it notices them, in metres.
    #[reflect(@Quantity::distance(Self::default().range))]
    pub range: f32,
}

impl Default for Flee {
    fn default() -> Self {
        Self { weight: Weight::ZERO, species: Vec::new(), range: 20.0 }
    }
}
