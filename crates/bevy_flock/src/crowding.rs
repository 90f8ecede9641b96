//! Keeping walkers' bodies apart. Each that would end the step in another gets a nudge, which its move takes in.

mod pairs;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3A};

use crate::{
    crowding::pairs::{Contact, Crowd, Figure},
    profile::rules::habitat::Medium,
    random,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    step::{
        blend::Decisions,
        snapshot::{Snapshot, population::Population},
    },
};

/// The times that a step goes over the bodies which touch.
const ROUNDS: usize = 5;

/// Two are left alone until they overlap by this share of their reach.
const SLOP: f32 = 0.012;

pub(crate) fn plugin(app: &mut App) {
    app.add_step_systems(Part::Survey, timed(part).run_if(is_needed));
}

fn has_body(own: &Population) -> bool {
    own.profile.habitat.medium == Medium::Ground && own.profile.habitat.body_radius > 0.0
}

fn is_needed(snapshot: Res<Snapshot>, decisions: Res<Decisions>) -> bool {
    !decisions.nudges.is_empty()
        || snapshot.populations.iter().any(|own| has_body(own) && !own.spans.is_empty())
}

fn part(snapshot: Res<Snapshot>, mut decisions: ResMut<Decisions>, mut crowd: Local<Crowd>) {
    decisions.nudges.clear();
    let geometry = &snapshot.geometry;
    let contacts = crowd.contacts(&snapshot);
    let figures = &crowd.figures;
    let mut pushes = vec![Vec3A::ZERO; if contacts.is_empty() { 0 } else { figures.len() }];
    let mut moved = Vec::new();
    for _ in 0..ROUNDS {
        let mut is_settled = true;
        for &Contact { offset, pair, reach } in &contacts {
            let [one, other] = pair.map(|own| own as usize);
            let offset = offset + pushes[other] - pushes[one];
            if offset.length_squared() >= reach * reach * (1.0 - SLOP) * (1.0 - SLOP) {
                continue;
            }
            is_settled = false;
            let (distance, two) = (offset.length(), [&figures[one], &figures[other]]);
            let way =
                if distance > 1e-6 { offset / distance } else { apart(&snapshot, two).into() };
            let push = way * ((reach - distance) / (two[0].lightness + two[1].lightness));
            moved.extend([one, other].into_iter().filter(|&own| pushes[own] == Vec3A::ZERO));
            pushes[one] -= push * two[0].lightness;
            pushes[other] += push * two[1].lightness;
        }
        if is_settled {
            break;
        }
    }
    if !moved.is_empty() {
        decisions.nudges.resize(snapshot.rows.contexts.len(), Vec3::ZERO);
    }
    for place in moved.into_iter().filter(|&own| figures[own].lightness > 0.0) {
        let (row, members) = (figures[place].row as usize, &snapshot.rows.members);
        let context = &snapshot.contexts[snapshot.rows.contexts[row] as usize];
        let fastest = snapshot.populations[context.population].profile.motion.max_speed
            * snapshot.speed_of(row, context);
        // It may also gain some speed of its own in this step.
        let path = members[row].velocity * snapshot.dt;
        decisions.nudges[row] = geometry.level(
            (path + Vec3::from(pushes[place])).clamp_length_max(fastest * snapshot.dt * 0.95)
                - path,
        );
    }
}

/// The way in which two part that are on one spot.
#[cold]
fn apart(snapshot: &Snapshot, two: [&Figure; 2]) -> Vec3 {
    let (geometry, [one, other]) = (&snapshot.geometry, two.map(|own| own.id(snapshot)));
    let rng = &mut random::generator(geometry.settings.seed, random::mix(one, other), 0, "bodies");
    random::direction(rng, geometry.level(geometry.axes))
}
