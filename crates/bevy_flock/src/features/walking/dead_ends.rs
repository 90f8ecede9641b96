//! A walker gives up an urge that it cannot follow. Pressing on against a barrier that turns it away
//! would whirl it round.

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    features::scares::{danger::fled_danger, scare::ActiveScares},
    intent::Task,
    level::store::Level,
    rules::roost,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::{Snapshot, population::Population},
    steer::intents::Intents,
};

/// The room that a walker needs in order to go anywhere, in radii of its body.
const ROOM: f32 = 4.5;

/// How much nearer to home, or farther from a danger, a walk has to lead to be worth taking, in radii
/// of the walker's body.
const GAIN: f32 = 12.0;

/// The cosines and sines of the turns from the wanted direction that are tried, to either side.
const TURNS: [[f32; 2]; 4] = [[1.0, 0.0], [0.866, 0.5], [0.5, 0.866], [0.0, 1.0]];

pub(super) fn plugin(app: &mut App) {
    app.add_step_systems(Part::Intend, timed(give_up).run_if(is_needed));
}

/// Comes after the other features, so that it can skip the walkers that stand anyway.
pub(crate) fn hemmed_in_plugin(app: &mut App) {
    app.add_step_systems(Part::Intend, timed(stand_if_hemmed_in).run_if(is_needed));
}

fn has_feet(_: &Snapshot, population: &Population) -> bool {
    population.profile.habitat.has_feet()
}

fn is_needed(snapshot: Res<Snapshot>, level: Res<Level>) -> bool {
    let has_barriers = !level.is_empty() || level.edges.is_some() || !snapshot.pens.is_empty();
    has_barriers && snapshot.uses.habitats
}

fn give_up(mut intents: Intents, level: Res<Level>, scares: Res<ActiveScares>) {
    intents.each("dead ends", has_feet, |boid, _, intent| {
        if matches!(intent.task(), Task::Walk { .. }) {
            return;
        }
        let (around, from) =
            (|| boid.snapshot().surroundings_of(&level, boid.body()), boid.position());
        let (geometry, collision_radius) =
            (boid.geometry(), boid.profile().habitat.collision_radius());
        // Whether every straight walk within 90 degrees of `direction` is blocked. `length` says how
        // long a walk has to be, given the cosine of its turn from that direction.
        let is_barred = |direction: Vec3, length: &dyn Fn(f32) -> f32| {
            let Some(ahead) = geometry.horizontal(direction).try_normalize() else { return false };
            let (around, side) = (around(), geometry.side(ahead));
            let mut turns =
                TURNS.into_iter().flat_map(|[cos, sin]| [[cos, sin], [cos, -sin]]).skip(1);
            let is_open = |[cos, sin]: [f32; 2]| {
                let length = length(cos);
                length.is_finite() && around.can_walk(from, (ahead * cos + side * sin) * length)
            };
            !turns.any(is_open) && around.may_stay(from)
        };

        let gain = GAIN * collision_radius;
        if let Some(danger) = fled_danger(boid, &scares) {
            // By the law of cosines, a walk this long ends `gain` farther from the danger.
            let distance = danger.length();
            let length = |cos: f32| {
                let along = distance * cos;
                (along * along + gain * (2.0 * distance + gain)).sqrt() - along
            };
            if is_barred(-danger, &length) {
                intent.claim(Task::Cornered);
            }
        } else if roost::has_strayed(boid, roost::FAR_FROM_HOME)
            && is_barred(boid.offset_to_home(), &|cos| gain / cos)
        {
            intent.claim(Task::Stranded);
        }
    });
}

fn stand_if_hemmed_in(mut intents: Intents, level: Res<Level>) {
    intents.each("hemmed in", has_feet, |boid, _, intent| {
        if intent.is_standing() || matches!(intent.task(), Task::Walk { .. }) {
            return;
        }
        let room = ROOM * boid.profile().habitat.collision_radius();
        if boid.snapshot().surroundings_of(&level, boid.body()).is_hemmed_in(boid.position(), room)
        {
            intent.claim(Task::HemmedIn);
        }
    });
}
