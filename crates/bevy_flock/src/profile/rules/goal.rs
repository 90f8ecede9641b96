use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    quantity::{Quantity, defaults},
};

defaults! {
    walking_speed: f32 = 1.3,
}

/// Follows the [`Goal`](crate::Goal) that the game has given.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::goal"]
pub struct Goals {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// Within this distance the pull fades, so that fliers circle without crowding, in metres.
    #[reflect(@Quantity::positive("m", Self::default().arrival_radius))]
    pub arrival_radius: f32,
    /// How it gets there.
    #[reflect(default)]
    pub law: GoalLaw,
    /// Whether the rule only turns a flier or a swimmer, which then travels at its cruise speed. If not, the
    /// pull also drives it on, up to its greatest speed.
    #[reflect(default)]
    pub at_cruise_speed: bool,
}

/// How a species gets to its goal.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
pub enum GoalLaw {
    /// A pull straight towards it, whatever lies between.
    #[default]
    Pull,
    /// Finds the way round what lies between, and reports on it in a [`Journey`](crate::Journey).
    /// Walkers gather there and stand. Fliers and swimmers circle it.
    Route {
        /// How fast a walker goes there, in metres per second. It runs to keep up with a leader.
        #[reflect(@Quantity::at_least_zero("m/s", usual::walking_speed()))]
        #[serde(default = "usual::walking_speed")]
        walking_speed: f32,
    },
}

impl Default for Goals {
    fn default() -> Self {
        Self {
            weight: Weight::new(12.0),
            arrival_radius: 15.0,
            law: GoalLaw::Pull,
            at_cruise_speed: false,
        }
    }
}
