use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::profile::weight::Weight;

/// Bolts from a [`Scare`](crate::Scare), hardest at its centre.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::scare"]
pub struct Scares {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Scares {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}
