//! The rule `hunt`.

use fearless_simd::prelude::*;

use crate::{
    boids::memory::{AttackPhase, BoidMemory},
    profile::{
        relation::Relation,
        rules::hunt::{Hunt, HuntLaw},
        weight::Weight,
    },
    simd::{Limits, vectors::Vectors},
    steer::{
        Steer,
        block::Block,
        each_block,
        neighbours::{Others, least, sum},
    },
};

/// A diving hunter switches to proportional navigation once the cosine of the angle between its
/// heading and its prey is above this.
const ON_COURSE: f32 = 0.8;

/// The fraction of a chase's forward force that a stalking hunter holds back.
const STEALTH: f32 = 0.6;

pub(super) fn hunt(mut steer: Steer<Hunt>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let targets = boids.related(Relation::Hunt);
    match boids.profile().hunt.law {
        HuntLaw::Chase => sum!(targets, |prey| chase(boids, &prey, prey.offset())),
        HuntLaw::Pass { .. } => {
            let towards = boids.turn_towards(sum!(targets, |prey| prey.direction()));
            let stalk = towards - boids.heading() * (towards.dot(boids.heading()) * STEALTH);
            let (_, strike) = least!(targets, |prey| (
                prey.distance() * 2.0 - prey.offset().dot(boids.heading()),
                chase(boids, &prey, prey.offset())
            ));
            let is_striking =
                boids.memory_flag(|memory| memory.stoop == Some(AttackPhase::Striking));
            strike.when_or(is_striking, stalk).when(boids.memory_flag(BoidMemory::is_attacking))
        }
        HuntLaw::Stoop { height, gain, .. } => sum!(targets, |prey| {
            let is_diving = boids.memory_flag(BoidMemory::is_diving);
            let rise = boids.splat(boids.geometry().up * height).when(!is_diving);
            let is_on_course = prey.direction().dot(boids.heading()).simd_gt(ON_COURSE);
            navigate(boids, &prey, gain)
                .when_or(is_diving & is_on_course, chase(boids, &prey, prey.offset() + rise))
        }),
    }
}

/// Pursuit: steers to intercept a point at `offset` that moves with the prey.
#[inline(always)]
fn chase<S: Simd>(boids: &Block<S>, prey: &Others<S>, offset: Vectors<S>) -> Vectors<S> {
    let (speed, heading) = (boids.velocity().length(), boids.heading());
    let time = (offset.length() / speed).at_most(boids.profile().hunt.lead);
    let aim = (offset + prey.velocity() * time).normalize_or_zero();
    // The second term cancels the drift across the line of sight, which would end in an orbit.
    let drift = heading.reject_from_normalized(aim);
    boids.turn_towards(aim) - drift * 2.0 * aim.dot(heading).at_least(0.0)
}

/// Proportional navigation, as a fraction of the rule's weight.
#[inline(always)]
fn navigate<S: Simd>(boids: &Block<S>, prey: &Others<S>, gain: f32) -> Vectors<S> {
    let (profile, offset, velocity) = (boids.profile(), prey.offset(), boids.velocity());
    let sight_line_rate = offset.cross(prey.velocity() - velocity) / offset.length_squared();
    let force = sight_line_rate.cross(velocity) * (gain * profile.motion.mass);
    let Weight { horizontal, vertical, .. } = profile.hunt.weight;
    force / force.length().at_least(horizontal.abs().max(vertical.abs()).max(1e-6))
}
