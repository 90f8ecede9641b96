//! What fear does to a species.

use std::collections::BTreeMap;

use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::quantity::Quantity;

/// Gives each boid a [`Mood`](crate::Mood), and says how it behaves in each.
///
/// A boid is afraid while it is in a [`Scare`](crate::Scare), within `flee.range` of a species that it
/// flees, or within the radius of a [`Goal::Flee`](crate::Goal::Flee). Its fear spreads as an
/// [`Alarm`](crate::rules::Alarm), also if that has no weight, and is as great as the alarm is strong.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
#[doc(alias("fear", "graze", "panic"))]
pub struct Moods {
    /// Whether its boids have moods.
    pub enabled: bool,
    /// How long the greatest fear takes to fade, in seconds. A boid is afraid for half of that, and
    /// alert for most of the rest.
    #[reflect(@Quantity::positive("s", Self::default().fade))]
    pub fade: f32,
    /// How it behaves when nothing is wrong.
    pub calm: Manner,
    /// How it behaves when a fright is far off, or nearly over.
    pub alert: Manner,
    /// How it behaves in danger.
    pub afraid: Manner,
}

impl Default for Moods {
    fn default() -> Self {
        let [calm, alert, afraid] = Default::default();
        Self { enabled: false, fade: 6.0, calm, alert, afraid }
    }
}

impl Moods {
    /// The manner in the [`Mood`](crate::Mood) with this number.
    #[inline]
    pub(crate) fn of(&self, mood: usize) -> &Manner {
        self.manners()[mood].1
    }

    /// In the order of the moods, with the names of their fields.
    #[inline]
    pub(crate) fn manners(&self) -> [(&'static str, &Manner); 3] {
        [("calm", &self.calm), ("alert", &self.alert), ("afraid", &self.afraid)]
    }
}

/// How a boid behaves in one mood. The default changes nothing.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
pub struct Manner {
    /// Multiplies the cruise speed. The speed limits stay as they are.
    #[reflect(@Quantity::between("×", 0.0, 1000.0, 1.0))]
    pub speed: f32,
    /// Multiplies the distances that it keeps from its flockmates.
    #[reflect(@Quantity::between("×", 0.01, 100.0, 1.0))]
    pub spacing: f32,
    /// How long it stands at a time, on average, in seconds. At zero it never does. Nor does one
    /// that is on its way to a goal, is far from home, or has a `min_speed`.
    #[reflect(@Quantity::at_least_zero("s", 10.0))]
    pub stand: f32,
    /// How long it then moves, on average, in seconds. Either ends sooner beside flockmates that do the other.
    #[reflect(@Quantity::at_least_zero("s", Self::default().walk))]
    pub walk: f32,
    /// Multiplies the weights of the rules with these names.
    #[reflect(@Quantity::between("×", -1000.0, 1000.0, 1.0))]
    pub weights: BTreeMap<String, f32>,
}

impl Default for Manner {
    fn default() -> Self {
        Self { speed: 1.0, spacing: 1.0, stand: 0.0, walk: 8.0, weights: BTreeMap::new() }
    }
}
