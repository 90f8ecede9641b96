use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::profile::weight::Weight;

/// Turns away from the [`Bounds::Walls`](crate::Bounds::Walls) of the world and of its flock, from 0 at the margin to 1 at the wall.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::walls"]
pub struct Walls {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Walls {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}
