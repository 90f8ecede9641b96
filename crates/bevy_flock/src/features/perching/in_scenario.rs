use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;
use serde::{Deserialize, Serialize};

use crate::{
    features::perching::perch::Perch,
    quantity::{Quantity, defaults},
};

defaults! {
    spacing: f32 = 0.5,
}

/// One [`Perch`] of a [`Scenario`](crate::Scenario), in metres.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub enum ScenarioPerch {
    /// A [line](Perch::line).
    Line {
        /// One end.
        from: Vec3,
        /// The other.
        to: Vec3,
        /// The least distance between places.
        #[reflect(@Quantity::positive("m", usual::spacing()))]
        #[serde(default = "usual::spacing")]
        spacing: f32,
    },
    /// A [patch](Perch::patch).
    Patch {
        /// Its middle.
        #[serde(alias = "center")]
        centre: Vec3,
        /// Its two sides.
        size: Vec2,
        /// The least distance between places.
        #[reflect(@Quantity::positive("m", usual::spacing()))]
        #[serde(default = "usual::spacing")]
        spacing: f32,
    },
    /// Single [points](Perch::points).
    Points {
        /// Where they are.
        at: Vec<Vec3>,
    },
}

impl ScenarioPerch {
    /// The perch's components, for a child of an entity that is scaled by the length unit.
    pub(crate) fn bundle(&self) -> impl Bundle {
        let (perch, centre) = match *self {
            Self::Line { from, to, spacing } => {
                (Perch::line(from, to).with_spacing(spacing), Vec3::ZERO)
            }
            Self::Patch { centre, size, spacing } => {
                (Perch::patch(size).with_spacing(spacing), centre)
            }
            Self::Points { ref at } => (Perch::points(at.iter().copied()), Vec3::ZERO),
        };
        (perch, Transform::from_translation(centre))
    }
}
