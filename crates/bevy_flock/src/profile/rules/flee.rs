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
    /// How far from straight away it flees, towards the predator's tail, in degrees. A school then
    /// flows round a predator and closes behind it.
    #[reflect(default, @Quantity::between("°", 0.0, 90.0, 30.0))]
    #[doc(alias = "fountain")]
    pub angle: f32,
}

impl Default for Flee {
    fn default() -> Self {
        Self { weight: Weight::ZERO, species: Vec::new(), range: 20.0, angle: 0.0 }
    }
}
