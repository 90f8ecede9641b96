use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    step::{
        block::{least, mean, sum},
        steer::{Steer, each_block},
    },
    world::quantity::{Quantity, defaults},
};

defaults! {
    mean_direction_core: f32 = 0.2,
    spacing_preferred: f32 = 2.0,
    farthest_beyond: f32 = 5.0,
}

/// Keeps neighbours together.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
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
}

pub(super) fn cohesion(mut steer: Steer<Cohesion>) {
    each_block!(steer, |boids| {
        let Cohesion { law, among, by_centrality, .. } = boids.profile().cohesion;
        let others = boids.flockmates(among);
        let pull = match law {
            CohesionLaw::MeanOffset => mean!(others, |other| other.offset()),
            CohesionLaw::MeanDirection { core } => {
                mean!(others, |other| other.direction().when(other.distance().simd_gt(core)))
            }
            CohesionLaw::Spacing { preferred } => {
                sum!(others, |other| other.direction() * (1.0 - preferred / other.distance()))
            }
            CohesionLaw::Farthest { beyond } => {
                let nearest = least!(others, |other| (other.distance(), other.direction())).0;
                let farthest = least!(others, |other| (-other.distance(), other.direction())).1;
                farthest.when(nearest.simd_gt(beyond))
            }
        };
        if by_centrality { pull * boids.centrality() } else { pull }
    });
}
