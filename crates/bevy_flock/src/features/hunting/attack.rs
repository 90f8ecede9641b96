//! The state machines of the two attacks: a stoop (climb, then dive) and a pass (stalk, strike,
//! then withdraw).

use bevy_ecs::prelude::*;

use crate::{
    boids::memory::{AttackPhase, BoidMemory},
    features::hunting::resting::Resting,
    intent::HuntState,
    profile::rules::{
        hunt::{Hunt, HuntLaw},
        number,
    },
    rules::roost,
    snapshot::{Snapshot, population::Population},
    steer::{intents::Intents, view::BoidView},
};

/// A dive may begin once the hunter is this fraction of the stoop's height above its prey.
const MIN_DIVE_HEIGHT: f32 = 0.85;

/// After a pass, a hunter comes back to within this many times its roost's radius.
const NEAR_HOME: f32 = 1.5;

pub(super) fn is_needed(snapshot: Res<Snapshot>, resting: Query<(), With<Resting>>) -> bool {
    snapshot.uses.memory || !resting.is_empty()
}

fn is_hunter(_: &Snapshot, population: &Population) -> bool {
    let hunt = &population.profile.hunt;
    hunt.law != HuntLaw::Chase || hunt.weight.is_active() && !hunt.species.is_empty()
}

pub(super) fn plan_attacks(mut intents: Intents, resting: Query<(), With<Resting>>) {
    intents.each("memory", is_hunter, |boid, memory, intent| {
        let is_resting = resting.contains(boid.entity());
        (memory.stoop, memory.pursuit) = match boid.is_rule_enabled(const { number("hunt") }) {
            true => next_phase(boid, memory, is_resting),
            false => (None, 0.0),
        };
        intent.hunt = match boid.profile().hunt.law {
            _ if is_resting => HuntState::Sated,
            HuntLaw::Stoop { speed, .. } if memory.is_diving() => {
                HuntState::Attacking { speed: Some(speed) }
            }
            _ if memory.is_attacking() => HuntState::Attacking { speed: None },
            _ => HuntState::Ready,
        };
    });
}

/// A hunter's next phase, and the seconds that it has spent in that phase. `last` is its memory
/// from its previous decision.
#[inline]
fn next_phase(boid: &BoidView, last: &BoidMemory, is_resting: bool) -> (Option<AttackPhase>, f32) {
    use AttackPhase::*;
    let (strike_range, strike_time, patience) = match boid.profile().hunt {
        Hunt { law: HuntLaw::Stoop { height, .. }, .. } => {
            return (next_stoop_phase(boid, height, last.stoop).filter(|_| !is_resting), 0.0);
        }
        Hunt { law: HuntLaw::Pass { strike_range, strike_time, patience }, weight, .. }
            if weight.is_active() =>
        {
            (strike_range, strike_time, patience)
        }
        _ => return (None, 0.0),
    };
    let (prey, time) = (boid.prey().map(|prey| prey.distance()), last.pursuit + boid.interval());
    let rest = boid.profile().hunt.rest;
    // The time limit is there because a weak roost rule may never bring the hunter all the way.
    let is_on_its_way_back =
        || roost::has_strayed(boid, NEAR_HOME) && time < rest + 4.0 * (patience + strike_time);
    let phase = match (last.stoop, prey) {
        _ if is_resting => Some(Withdrawing),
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

fn next_stoop_phase(
    boid: &BoidView,
    height: f32,
    last: Option<AttackPhase>,
) -> Option<AttackPhase> {
    let weight = boid.profile().hunt.weight;
    let can_stoop = weight.is_active() && boid.up().y != 0.0;
    let prey = boid.prey().filter(|_| can_stoop)?.offset();
    let dives = match last {
        Some(AttackPhase::Diving) => {
            // Prey on the ground stays below the hunter, so levelling out also ends a dive.
            let is_coming_down = boid.heading().y < -0.1 || -prey.y > height / 2.0;
            prey.dot(boid.heading()) > 0.0 || (prey.y < 0.0 && is_coming_down)
        }
        _ => -prey.y >= MIN_DIVE_HEIGHT * height && prey.with_y(0.0).length() <= -prey.y,
    };
    Some(if dives { AttackPhase::Diving } else { AttackPhase::Climbing })
}
