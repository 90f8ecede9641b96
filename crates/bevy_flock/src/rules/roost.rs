//! Roost: turns a boid back when it strays from home. `RoostLaw` gives the formulas.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::number,
    profile::rules::roost::{RoostLaw, Roosting},
    simd::{Limits, vectors::Vectors},
    snapshot::aim::Aim,
    steer::{Steer, block::Block, each_block, view::BoidView},
};

/// A boid that is farther from home than this many roost radii does not stop to rest.
pub(crate) const FAR_FROM_HOME: f32 = 2.0;

/// The cap on the factor by which distance multiplies the force of [`RoostLaw::Return`].
const HARDEST_RETURN: f32 = 6.0;

pub(super) fn roost(mut steer: Steer<Roosting>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let (roost, geometry) = (&boids.profile().roost, boids.geometry());
    let homewards = boids.offset_to_home() * geometry.horizontal(Vec3::ONE);
    let (distance, radius) = (
        homewards.length(),
        boids.context_number(|context| context.roost_radius.unwrap_or(roost.radius)),
    );
    let mut applies = distance.simd_ge(radius);
    let force = match roost.law {
        RoostLaw::Pull => {
            boids.turn_towards(homewards) * ((distance - radius) / radius).at_most(4.0)
        }
        RoostLaw::Turn => turn(boids, homewards / distance),
        RoostLaw::Circle => {
            let (inwards, heading) = (homewards / distance, boids.heading());
            let along = geometry.sides(inwards);
            let slant = (distance / radius.at_least(1e-3) - 1.0).at_most(4.0);
            applies = distance.simd_gt(0.0);
            boids.turn_towards(along + inwards * slant).reject_from_normalized(heading)
                * geometry.horizontal(Vec3::ONE)
        }
        RoostLaw::Return => {
            let (inner, ramp) = (roost.return_inner, roost.return_ramp);
            applies = boids.memory_flag(|memory| memory.is_returning);
            let urgency = ((distance - radius * inner) / ramp + 1.0).at_most(HARDEST_RETURN);
            turn(boids, homewards / distance) * urgency
        }
    };
    force.when(applies & distance.simd_gt(0.0))
}

/// A sideways push that turns a boid `inwards`: 0 when it heads that way, and 1 when it heads away.
#[inline(always)]
fn turn<S: Simd>(boids: &Block<S>, inwards: Vectors<S>) -> Vectors<S> {
    let heading = boids.heading();
    let side = boids.geometry().sides(heading);
    side * ((1.0 - heading.dot(inwards)) * 0.5).copysign(side.dot(inwards))
}

/// Whether a boid is more than `radii` roost radii from a home that pulls it back.
#[inline]
pub(crate) fn has_strayed(boid: &BoidView, radii: f32) -> bool {
    let Roosting { weight, radius, .. } = boid.profile().roost;
    let radius = boid.context().roost_radius.unwrap_or(radius);
    weight.is_active()
        && boid.is_rule_enabled(const { number("roost") })
        && !boid.aim().is_some_and(Aim::is_journey)
        && boid.geometry().horizontal(boid.offset_to_home()).length() > radius * radii
}

/// Under the `Return` law, whether a boid is on its way back. It starts at the roost's radius, and
/// goes on until it is within the inner circle.
#[inline]
pub(super) fn is_returning(boid: &BoidView, was_returning: bool) -> bool {
    let Roosting { law: RoostLaw::Return, radius, return_inner, .. } = boid.profile().roost else {
        return false;
    };
    let radius = boid.context().roost_radius.unwrap_or(radius);
    let edge = if was_returning { radius * return_inner } else { radius };
    boid.geometry().horizontal(boid.offset_to_home()).length() > edge
}
