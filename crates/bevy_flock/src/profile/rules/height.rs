use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Draws a boid to its preferred height: `up (preferred - height)`. It does nothing in a plane.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::height"]
pub struct Height {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The height in metres above the terrain, or else the boid's home, or above the water if that is
    /// higher. For a swimmer it is from the surface, and so negative.
    #[reflect(@Quantity::between("m", -1e9, 1e9, 20.0))]
    pub preferred: f32,
    /// A larger error pulls no harder than this one, in metres.
    #[reflect(@Quantity::distance(10.0), default)]
    pub max_error: Option<f32>,
}
