use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    quantity::{Quantity, defaults},
};

defaults! {
    mean_direction_core: f32 = 0.2,
    spacing_preferred: f32 = 2.0,
    farthest_beyond: f32 = 5.0,
    smooth_reach: f32 = 3.4,
    centrality_power: u32 = 1,
}

/// Keeps neighbours together.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::cohesion"]
pub struct Cohesion {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: CohesionLaw,
    /// The flockmates that it attends to.
    pub among: Among,
    /// Whether to scale by centrality, so that boids on the edge pull hardest. It needs a wider set.
    pub by_centrality: bool,
    /// The power of centrality that it is scaled by. A higher one leaves the interior freer.
    #[reflect(@Quantity::count(1.0, 4.0, 1.0), default = "usual::centrality_power")]
    pub centrality_power: u32,
}

impl Default for Cohesion {
    fn default() -> Self {
        Self {
            weight: Weight::ZERO,
            law: CohesionLaw::MeanOffset,
            among: Among::Seen,
            by_centrality: false,
            centrality_power: usual::centrality_power(),
        }
    }
}

/// A formula for [`Cohesion`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::cohesion"]
pub enum CohesionLaw {
    /// `mean(d)`: towards the neighbours' centre.
    #[default]
    MeanOffset,
    /// `mean(u)`, in which a neighbour within the core counts as zero.
    MeanDirection {
        /// The core's radius, in metres.
        #[reflect(@Quantity::distance(usual::mean_direction_core()))]
        #[serde(default = "usual::mean_direction_core")]
        core: f32,
    },
    /// `sum(u (1 - preferred / r))`: towards those too far off, and away from those too near.
    Spacing {
        /// The distance to keep, in metres.
        #[reflect(@Quantity::distance(usual::spacing_preferred()))]
        #[serde(default = "usual::spacing_preferred")]
        preferred: f32,
    },
    /// The direction of the farthest neighbour, if even the nearest is too far.
    Farthest {
        /// What counts as too far, in metres.
        #[reflect(@Quantity::distance(usual::farthest_beyond()))]
        #[serde(default = "usual::farthest_beyond")]
        beyond: f32,
    },
    /// `mean(S u)`, where `S` rises smoothly from 0 at a fifth of the reach to 1 at the reach.
    Smooth {
        /// The reach, in metres. It is usually that of the separation law of this name.
        #[reflect(@Quantity::distance(usual::smooth_reach()))]
        #[serde(default = "usual::smooth_reach")]
        reach: f32,
    },
}
