use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::alignment::{Alignment, AlignmentLaw},
    simd::vectors::Vectors,
    steer::{
        block::Block,
        neighbours::{mean, sum},
    },
};

#[inline(always)]
pub(super) fn alignment<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let Alignment { law, among, rally, .. } = boids.profile().alignment;
    let (others, velocity) = (boids.flockmates(among), boids.velocity());
    let local = match law {
        AlignmentLaw::RootDistance => {
            let pull =
                sum!(others, |other| (other.velocity() - velocity) / other.distance().sqrt());
            // It goes by true distances, or a flock that wanted to be tighter would be less orderly.
            match boids.zoom {
                Some(zoom) => pull * zoom.sqrt(),
                None => pull,
            }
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
    let way = boids.vector(|own| own.rally);
    local + (way - boids.heading() * way.length()) * boids.geometry().level(Vec3::splat(rally))
}
