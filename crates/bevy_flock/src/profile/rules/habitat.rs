use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Where a species lives. It turns a swimmer from the surface and the shore, and a walker from
/// water and steep ground, with the look-ahead and margin of [`Obstacles`](crate::rules::Obstacles).
/// For a swimmer, that margin is at most a quarter of the water's depth at its home.
///
/// Whatever the weight, a boid never leaves its medium.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
pub struct Habitat {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// Whether it flies, swims or walks.
    pub medium: Medium,
    /// The steepest ground that it walks on, as rise over run across one metre. 1 is 45 degrees.
    #[reflect(@Quantity::positive("", 1.0))]
    pub max_slope: f32,
}

impl Default for Habitat {
    fn default() -> Self {
        Self { weight: Weight::new(40.0), medium: Medium::Air, max_slope: 2.0 }
    }
}

/// Where a species lives. In [`Space::Xy`](crate::Space::Xy) it makes no difference.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum Medium {
    /// Above both the [`Terrain`](crate::Terrain) and the [`Water`](crate::Water). In [`Space::Xz`](crate::Space::Xz), on the higher of the two.
    #[default]
    Air,
    /// Between the bed and the surface. Without [`Water`](crate::Water) there is no surface.
    Water,
    /// On dry [`Terrain`](crate::Terrain). Without any, it keeps the height that it has.
    Ground,
}
