use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    step::{
        block::{Neighbours, least, mean, sum},
        steer::{Steer, each_block},
    },
    wide::{Floats, Limits, functions::decay, vectors::Vectors},
    world::quantity::{Quantity, defaults},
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

pub(super) fn separation(mut steer: Steer<Separation>) {
    each_block!(steer, |boids| {
        let Separation { law, among, .. } = boids.profile().separation;
        let others = boids.flockmates(among);
        match law {
            SeparationLaw::InverseDistance => repulsion(others),
            SeparationLaw::OffsetSum { radius } => -sum!(others, |other| other
                .offset()
                .when(other.offset().length_squared().simd_lt(radius * radius))),
            SeparationLaw::Gaussian { core, reach } => {
                let width = (reach - core) / SQRT_LN_100;
                -mean!(others, |other| other.direction() * gaussian(other.distance(), core, width))
            }
            SeparationLaw::GaussianOffset { core, width } => {
                -mean!(others, |other| other.offset() * gaussian(other.distance(), core, width))
            }
            SeparationLaw::Sidestep { radius } => {
                let (distance, heading) =
                    least!(others, |other| (other.distance(), other.heading()));
                let side = boids.geometry().sides(heading);
                let is_left = boids.generators::<Separation>().random().simd_lt(0.5);
                (-side).when_or(is_left, side).when(distance.simd_lt(radius))
            }
            SeparationLaw::Smooth { reach } => {
                let (mut rest, mut total) = (others, Vectors::zero(boids.simd));
                let mut count = Floats::splat(boids.simd, 0.0);
                while let Some(other) = rest.take_next() {
                    let counts = other.is_there & other.distance().simd_lt(reach);
                    let push = other.direction() * (smooth_step(other.distance(), reach) - 1.0);
                    total = (total + push).when_or(counts, total);
                    count = (count + 1.0).when_or(counts, count);
                }
                total / count.at_least(1.0)
            }
        }
    });
}

const SQRT_LN_100: f32 = 2.145_966;

/// `-sum(u / r)`.
#[inline(always)]
pub(super) fn repulsion<S: Simd>(others: Neighbours<S>) -> Vectors<S> {
    -sum!(others, |other| other.offset() / other.offset().length_squared())
}

/// The quintic step from 0 at a fifth of `reach` to 1 at `reach`.
#[inline(always)]
pub(super) fn smooth_step<S: Simd>(distance: Floats<S>, reach: f32) -> Floats<S> {
    let x = (distance * (1.25 / reach) - 0.25).at_least(0.0).at_most(1.0);
    x * x * x * (x * (x * 6.0 - 15.0) + 10.0)
}

#[inline(always)]
fn gaussian<S: Simd>(distance: Floats<S>, core: f32, width: f32) -> Floats<S> {
    let widths = (distance - core) * width.recip();
    decay(widths * widths).when_or(distance.simd_gt(core), 1.0)
}
