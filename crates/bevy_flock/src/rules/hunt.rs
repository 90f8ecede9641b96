use fearless_simd::prelude::*;

use crate::{
    boids::memory::{BoidMemory, StoopPhase},
    profile::{
        relation::Relation,
        rules::hunt::{Hunt, HuntLaw},
        weight::Weight,
    },
    step::steer::{
        block::Block,
        neighbours::{Others, sum},
        view::BoidView,
    },
    wide::{Limits, vectors::Vectors},
};

/// A dive begins from this share of its height.
const HIGH_ENOUGH: f32 = 0.85;

/// A diving hunter navigates once the cosine between its heading and its prey is above this.
const ON_COURSE: f32 = 0.8;

#[inline(always)]
pub(super) fn hunt<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let attack = sum!(boids.related(Relation::Hunt), |prey| match boids.profile().hunt.law {
        HuntLaw::Chase => chase(boids, &prey, prey.offset()),
        HuntLaw::Stoop { height, gain, .. } => {
            let is_diving = boids.recalls(BoidMemory::is_diving);
            let rise = boids.splat(boids.geometry().up * height).when(!is_diving);
            let is_on_course = prey.direction().dot(boids.heading()).simd_gt(ON_COURSE);
            navigate(boids, &prey, gain)
                .when_or(is_diving & is_on_course, chase(boids, &prey, prey.offset() + rise))
        }
    });
    attack.when(!boids.test(|own| own.is_resting))
}

/// Towards a point at `offset` that moves with the prey.
#[inline(always)]
fn chase<S: Simd>(boids: &Block<S>, prey: &Others<S>, offset: Vectors<S>) -> Vectors<S> {
    let (speed, heading) = (boids.velocity().length(), boids.heading());
    let time = (offset.length() / speed).at_most(boids.profile().hunt.lead);
    let aim = (offset + prey.velocity() * time).normalize_or_zero();
    // The second term cancels the drift across the line of sight, which would end in an orbit.
    let drift = heading.reject_from_normalized(aim);
    boids.turn_towards(aim) - drift * 2.0 * aim.dot(heading).at_least(0.0)
}

/// Proportional navigation, as a share of the rule's weight.
#[inline(always)]
fn navigate<S: Simd>(boids: &Block<S>, prey: &Others<S>, gain: f32) -> Vectors<S> {
    let (profile, offset, velocity) = (boids.profile(), prey.offset(), boids.velocity());
    let sweep = offset.cross(prey.velocity() - velocity) / offset.length_squared();
    let force = sweep.cross(velocity) * (gain * profile.motion.mass);
    let Weight { horizontal, vertical, .. } = profile.hunt.weight;
    force / force.length().at_least(horizontal.abs().max(vertical.abs()).max(1e-6))
}

/// The phase of a hunter that was in the phase `last` at its previous decision.
#[inline]
pub(super) fn next_phase(boid: &BoidView, last: Option<StoopPhase>) -> Option<StoopPhase> {
    let Hunt { law: HuntLaw::Stoop { height, .. }, weight, .. } = boid.profile().hunt else {
        return None;
    };
    let can_stoop = weight.is_active() && boid.up().y != 0.0 && !boid.context().is_resting;
    let prey = boid.prey().filter(|_| can_stoop)?.offset();
    let dives = match last {
        Some(StoopPhase::Diving) => {
            // Prey on the ground stays below it, so levelling out also ends a dive.
            let is_coming_down = boid.heading().y < -0.1 || -prey.y > height / 2.0;
            prey.dot(boid.heading()) > 0.0 || (prey.y < 0.0 && is_coming_down)
        }
        _ => -prey.y >= HIGH_ENOUGH * height && prey.with_y(0.0).length() <= -prey.y,
    };
    Some(if dives { StoopPhase::Diving } else { StoopPhase::Climbing })
}
