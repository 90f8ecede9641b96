//! Separation: pushes a boid away from its flockmates. `SeparationLaw` gives the formulas.

use fearless_simd::prelude::*;

use crate::{
    profile::rules::separation::{Separation, SeparationLaw},
    simd::{Floats, Limits, functions::decay, vectors::Vectors},
    steer::{
        Steer,
        block::Block,
        each_block,
        neighbours::{Neighbours, least, mean, sum},
    },
};

pub(super) fn separation(mut steer: Steer<Separation>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let Separation { law, among, .. } = boids.profile().separation;
    let others = boids.flockmates_scaled(among);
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
            let (distance, heading) = least!(others, |other| (other.distance(), other.heading()));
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
}

/// A Gaussian is down to 0.01 at this many widths.
const SQRT_LN_100: f32 = 2.145_966;

/// The sum of a push away from each neighbour, of length one over its distance.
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

/// 1 within `core`, and a bell curve of this `width` beyond it.
#[inline(always)]
fn gaussian<S: Simd>(distance: Floats<S>, core: f32, width: f32) -> Floats<S> {
    let widths = (distance - core) * width.recip();
    decay(widths * widths).when_or(distance.simd_gt(core), 1.0)
}
