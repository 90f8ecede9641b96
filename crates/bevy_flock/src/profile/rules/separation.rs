use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    quantity::{Quantity, defaults},
};

defaults! {
    offset_sum_radius: f32 = 2.0,
    gaussian_core: f32 = 0.2,
    gaussian_reach: f32 = 4.0,
    gaussian_offset_core: f32 = 2.0,
    gaussian_offset_width: f32 = 1.8,
    sidestep_radius: f32 = 1.0,
    smooth_reach: f32 = 3.4,
}

/// Keeps neighbours from colliding.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::separation"]
pub struct Separation {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: SeparationLaw,
    /// The flockmates that it attends to.
    pub among: Among,
}

/// A formula for [`Separation`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::separation"]
pub enum SeparationLaw {
    /// `-sum(u / r)`: hard to reach, and felt from afar.
    #[default]
    InverseDistance,
    /// `-sum(d)` over those nearer than a radius.
    OffsetSum {
        /// That radius, in metres.
        #[reflect(@Quantity::distance(usual::offset_sum_radius()))]
        #[serde(default = "usual::offset_sum_radius")]
        radius: f32,
    },
    /// `-mean(g u)`, where `g` is 1 within the core and falls off as a Gaussian beyond it.
    Gaussian {
        /// The core's radius, in metres.
        #[reflect(@Quantity::distance(usual::gaussian_core()))]
        #[serde(default = "usual::gaussian_core")]
        core: f32,
        /// The distance at which `g` is down to 0.01, in metres.
        #[reflect(@Quantity::distance(usual::gaussian_reach()))]
        #[serde(default = "usual::gaussian_reach")]
        reach: f32,
    },
    /// `-mean(g d)`, where `g` is 1 within the core and `exp(-((r - core) / width)²)` beyond it.
    GaussianOffset {
        /// The core's radius, in metres.
        #[reflect(@Quantity::distance(usual::gaussian_offset_core()))]
        #[serde(default = "usual::gaussian_offset_core")]
        core: f32,
        /// The Gaussian's width, in metres.
        #[reflect(@Quantity::distance(usual::gaussian_offset_width()))]
        #[serde(default = "usual::gaussian_offset_width")]
        width: f32,
    },
    /// A right angle to the nearest's heading, left or right by a coin toss, if it is too near.
    Sidestep {
        /// What counts as too near, in metres.
        #[reflect(@Quantity::distance(usual::sidestep_radius()))]
        #[serde(default = "usual::sidestep_radius")]
        radius: f32,
    },
    /// `-mean((1 - S) u)` over those within reach. `S` rises smoothly from 0 at a fifth of the
    /// reach to 1 at the reach.
    Smooth {
        /// The reach, in metres. Neighbours settle about a third of it apart.
        #[reflect(@Quantity::distance(usual::smooth_reach()))]
        #[serde(default = "usual::smooth_reach")]
        reach: f32,
    },
}
