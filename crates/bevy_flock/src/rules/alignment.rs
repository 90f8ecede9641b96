//! Alignment: turns a boid the way that its flockmates go. `AlignmentLaw` gives the formulas.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::alignment::{Alignment, AlignmentLaw},
    simd::vectors::Vectors,
    steer::{
        Steer,
        block::Block,
        each_block,
        neighbours::{mean, sum},
    },
};

pub(super) fn alignment(mut steer: Steer<Alignment>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let Alignment { law, among, rally, .. } = boids.profile().alignment;
    let (others, velocity) = (boids.flockmates_unlocated(among), boids.velocity());
    let local = match law {
        AlignmentLaw::RootDistance => {
            sum!(boids.flockmates(among), |other| (other.velocity() - velocity)
                / other.distance().sqrt())
        }
        AlignmentLaw::VelocityDifference => mean!(others, |other| other.velocity()) - velocity,
        AlignmentLaw::MeanVelocity => mean!(others, |other| other.velocity()),
        AlignmentLaw::HeadingDifference => {
            let heading = boids.heading();
            sum!(others, |other| other.heading() - heading).normalize_or_zero()
        }
        AlignmentLaw::MeanHeading => mean!(others, |other| other.heading()).normalize_or_zero(),
        AlignmentLaw::MeanHeadingDifference => {
            let heading = boids.heading();
            mean!(others, |other| other.heading() - heading)
        }
    };
    if rally == 0.0 {
        return local;
    }
    // Rallying: a flock in disorder also turns the way that most of it goes.
    let flock_direction = boids.context_vector(|context| context.rally);
    local
        + (flock_direction - boids.heading() * flock_direction.length())
            * boids.geometry().horizontal(Vec3::splat(rally))
}
