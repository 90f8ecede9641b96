use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::quantity::Quantity;

/// How a species that flies uses the [`Perch`](crate::Perch)es within its roost.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
pub struct Perching {
    /// Whether it lands of its own accord.
    pub enabled: bool,
    /// The time between one bird's turns to look for a place, in seconds.
    #[reflect(@Quantity::positive("s", Self::default().interval))]
    pub interval: f32,
    /// How long a bird sits, on average, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().rest))]
    pub rest: f32,
    /// A boid that it flees flushes it from within this distance, in metres.
    #[reflect(@Quantity::distance(Self::default().flush_distance))]
    pub flush_distance: f32,
    /// A flushed bird takes those within this distance with it, a moment later, in metres.
    #[reflect(@Quantity::distance(Self::default().alarm_distance))]
    pub alarm_distance: f32,
    /// How long a perch stays empty after this species is flushed from it, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().wariness))]
    pub wariness: f32,
}

impl Default for Perching {
    fn default() -> Self {
        Self {
            enabled: false,
            interval: 30.0,
            rest: 20.0,
            flush_distance: 5.0,
            alarm_distance: 3.0,
            wariness: 6.0,
        }
    }
}
