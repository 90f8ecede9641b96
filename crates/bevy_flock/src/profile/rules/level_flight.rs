use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::profile::weight::Weight;

/// Damps climbing and diving: minus the vertical part of `v`. It does nothing in a plane.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::level_flight"]
pub struct LevelFlight {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// With the `Flight` law: whether lift fades in a climb of over 24 degrees. Otherwise it pulls
    /// the climb steeper, and a weak weight lets a flock lock upright.
    #[reflect(default)]
    pub stalls: bool,
}
