use fearless_simd::prelude::*;

use crate::{
    boids::memory::{AttackPhase, BoidMemory},
    profile::{
        relation::Relation,
        rules::hunt::{Hunt, HuntLaw},
        weight::Weight,
    },
    rules::roost,
    simd::{Limits, vectors::Vectors},
    steer::{
        block::Block,
        neighbours::{Others, least, sum},
        view::BoidView,
    },
};

/// A dive begins from this share of its height.
const HIGH_ENOUGH: f32 = 0.85;

/// A diving hunter navigates once the cosine between its heading and its prey is above this.
const ON_COURSE: f32 = 0.8;

/// After a pass, a hunter comes back to within this many times its roost's radius.
const NEAR_HOME: f32 = 1.5;

/// The share of the speed that it would gain in a chase which a stalking hunter goes without.
const STEALTH: f32 = 0.6;

#[inline(always)]
pub(super) fn hunt<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let all = boids.related(Relation::Hunt);
    let attack = match boids.profile().hunt.law {
        HuntLaw::Chase => sum!(all, |prey| chase(boids, &prey, prey.offset())),
        HuntLaw::Pass { .. } => {
            let towards = boids.turn_towards(sum!(all, |prey| prey.direction()));
            let stalk = towards - boids.heading() * (towards.dot(boids.heading()) * STEALTH);
            let (_, strike) = least!(all, |prey| (
                prey.distance() * 2.0 - prey.offset().dot(boids.heading()),
                chase(boids, &prey, prey.offset())
            ));
            let is_striking = boids.recalls(|own| own.stoop == Some(AttackPhase::Striking));
            strike.when_or(is_striking, stalk).when(boids.recalls(BoidMemory::is_attacking))
        }
        HuntLaw::Stoop { height, gain, .. } => sum!(all, |prey| {
            let is_diving = boids.recalls(BoidMemory::is_diving);
            let rise = boids.splat(boids.geometry().up * height).when(!is_diving);
            let is_on_course = prey.direction().dot(boids.heading()).simd_gt(ON_COURSE);
            navigate(boids, &prey, gain)
                .when_or(is_diving & is_on_course, chase(boids, &prey, prey.offset() + rise))
        }),
    };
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

/// The phase of a hunter that had this memory at its previous decision, and the seconds spent in it.
#[inline]
pub(super) fn next_phase(boid: &BoidView, last: &BoidMemory) -> (Option<AttackPhase>, f32) {
    use AttackPhase::*;
    let (strike_range, strike_time, patience) = match boid.profile().hunt {
        Hunt { law: HuntLaw::Stoop { height, .. }, .. } => {
            return (stoop(boid, height, last.stoop), 0.0);
        }
        Hunt { law: HuntLaw::Pass { strike_range, strike_time, patience }, weight, .. }
            if weight.is_active() =>
        {
            (strike_range, strike_time, patience)
        }
        _ => return (None, 0.0),
    };
    let (prey, time) = (boid.prey().map(|own| own.distance()), last.pursuit + boid.interval());
    let rest = boid.profile().hunt.rest;
    // A weak pull may never bring it all the way.
    let is_on_its_way_back =
        || roost::has_strayed(boid, NEAR_HOME) && time < rest + 4.0 * (patience + strike_time);
    let phase = match (last.stoop, prey) {
        _ if boid.context().is_resting => Some(Withdrawing),
        (Some(Withdrawing), _) if time < rest || is_on_its_way_back() => Some(Withdrawing),
        (Some(Striking), _) if time < strike_time => Some(Striking),
        (Some(Striking), _) => Some(Withdrawing),
        (Some(Stalking), Some(distance)) if distance <= strike_range => Some(Striking),
        (Some(Stalking), Some(_)) if time < patience => Some(Stalking),
        (Some(Stalking), _) => Some(Withdrawing),
        _ => prey.map(|_| Stalking),
    };
    (phase, if phase == last.stoop && phase.is_some() { time } else { 0.0 })
}

fn stoop(boid: &BoidView, height: f32, last: Option<AttackPhase>) -> Option<AttackPhase> {
    let weight = boid.profile().hunt.weight;
    let can_stoop = weight.is_active() && boid.up().y != 0.0 && !boid.context().is_resting;
    let prey = boid.prey().filter(|_| can_stoop)?.offset();
    let dives = match last {
        Some(AttackPhase::Diving) => {
            // Prey on the ground stays below it, so levelling out also ends a dive.
            let is_coming_down = boid.heading().y < -0.1 || -prey.y > height / 2.0;
            prey.dot(boid.heading()) > 0.0 || (prey.y < 0.0 && is_coming_down)
        }
        _ => -prey.y >= HIGH_ENOUGH * height && prey.with_y(0.0).length() <= -prey.y,
    };
    Some(if dives { AttackPhase::Diving } else { AttackPhase::Climbing })
}
