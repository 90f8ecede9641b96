use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    quantity::Quantity,
};

/// Sends a wave through the flock: a boid swerves and back, and its neighbours copy it.
///
/// A wave starts at a boid that is in a [`Scare`](crate::Scare), or within `flee.range` of a species
/// that it flees. Birds roll as they swerve, and so a dark band runs away from the danger.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
#[doc(alias("wave", "agitation", "panic"))]
pub struct Alarm {
    /// How strongly the rule acts: the sideways force of a full swerve.
    pub weight: Weight,
    /// The flockmates that it copies.
    pub among: Among,
    /// How long it swerves away, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().swerve))]
    pub swerve: f32,
    /// How long it then swerves back, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().recovery))]
    pub recovery: f32,
    /// How long a swerve has lasted before others copy it, in seconds. A longer delay slows the wave.
    #[reflect(@Quantity::at_least_zero("s", Self::default().delay))]
    pub delay: f32,
    /// How long it ignores alarms afterwards, in seconds, give or take a third.
    #[reflect(@Quantity::at_least_zero("s", Self::default().rest))]
    pub rest: f32,
    /// The share of a full swerve that is lost each time it is copied, so that every wave dies out.
    #[reflect(@Quantity::between("", 0.001, 1.0, Self::default().damping))]
    pub damping: f32,
}

impl Default for Alarm {
    fn default() -> Self {
        Self {
            weight: Weight::ZERO,
            among: Among::AllRound,
            swerve: 0.25,
            recovery: 0.3,
            delay: 0.1,
            rest: 1.5,
            damping: 0.015,
        }
    }
}
