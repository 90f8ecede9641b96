use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    step::{steer::Steer, view::mean},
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
    steer.each(|boid| {
        let Cohesion { law, among, by_centrality, .. } = boid.profile().cohesion;
        let others = boid.flockmates(among);
        let pull =
            match law {
                CohesionLaw::MeanOffset => mean(others.map(|other| other.offset())),
                CohesionLaw::MeanDirection { core } => mean(others.map(|other| {
                    if other.distance() > core { other.direction() } else { Vec3::ZERO }
                })),
                CohesionLaw::Spacing { preferred } => others
                    .map(|other| other.direction() * (1.0 - preferred / other.distance()))
                    .sum(),
                CohesionLaw::Farthest { beyond } => {
                    let is_adrift = boid.flockmates(among).all(|other| other.distance() > beyond);
                    let farthest = others
                        .filter(|_| is_adrift)
                        .max_by(|a, b| a.distance().total_cmp(&b.distance()));
                    farthest.map_or(Vec3::ZERO, |other| other.direction())
                }
            };
        if by_centrality { pull * boid.centrality() } else { pull }
    });
}
