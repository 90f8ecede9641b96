use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Makes birds fly in a V or an echelon.
///
/// Of the neighbours ahead of it that have its home, a bird follows the outermost on its own side. It keeps behind that one
/// and farther out, so that its view is clear. The result is `(place - position) / time + 2 (v_j - v)`.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
#[doc(alias("skein", "echelon", "vee"))]
pub struct Formation {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// How far to the side of the bird ahead it flies, in metres. Real birds keep about a wingspan.
    #[reflect(@Quantity::positive("m", Self::default().aside))]
    pub aside: f32,
    /// How far behind that bird it flies, on average, in metres.
    #[reflect(@Quantity::positive("m", Self::default().behind))]
    pub behind: f32,
    /// How far each bird's own distance behind may differ from that, as a share of it.
    #[reflect(@Quantity::between("", 0.0, 0.9, Self::default().raggedness))]
    pub raggedness: f32,
    /// About half the time that it takes to get to its place, in seconds.
    #[reflect(@Quantity::positive("s", Self::default().time))]
    pub time: f32,
}

impl Default for Formation {
    fn default() -> Self {
        Self { weight: Weight::ZERO, aside: 1.5, behind: 1.5, raggedness: 0.4, time: 0.5 }
    }
}
