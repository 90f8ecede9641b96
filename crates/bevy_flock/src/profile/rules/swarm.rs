use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Draws each insect to the middle of its swarm, as if on a spring: `d / (size n^(2/3))` for an offset `d`
/// and `n` insects. So a swarm's radius grows as the cube root of their number.
///
/// The middle is the home, or the goal if there is one. It is raised if it is lower than
/// [`Height::preferred`](crate::rules::Height::preferred) over the ground or the water.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
#[doc(alias("insects", "lamp"))]
pub struct Swarm {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The room that each insect takes, in metres. A larger one weakens the spring.
    #[reflect(@Quantity::positive("m", Self::default().size))]
    pub size: f32,
}

impl Default for Swarm {
    fn default() -> Self {
        Self { weight: Weight::ZERO, size: 0.1 }
    }
}
