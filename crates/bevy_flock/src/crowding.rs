//! Keeping walkers' bodies apart. Each that would end the step in another gets a nudge, which its move takes in.

mod pairs;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    crowding::pairs::{Crowd, Figure},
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
const ROUNDS: usize = 6;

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
    let touching = crowd.touching(&snapshot);
    let figures = &mut crowd.figures;
    let mut moved: Vec<(u32, Vec3)> = Vec::new();
    for _ in 0..ROUNDS {
        let mut is_settled = true;
        for &pair in &touching {
            let [one, other] = pair.map(|own| figures[own as usize]);
            let offset = geometry.level(geometry.offset(one.point, other.point));
            let (distance, reach) = (offset.length(), one.radius + other.radius);
            if distance >= reach * 0.999 {
                continue;
            }
            is_settled = false;
            let way =
                if distance > 1e-6 { offset / distance } else { apart(&snapshot, [one, other]) };
            let push = way * (reach - distance) / (one.lightness + other.lightness);
            for (place, push) in pair.into_iter().zip([-push, push]) {
                let own = &mut figures[place as usize];
                if own.lightness > 0.0 {
                    moved.extend((!own.is_moved).then_some((place, own.point)));
                    (own.point, own.is_moved) = (own.point + push * own.lightness, true);
                }
            }
        }
        if is_settled {
            break;
        }
    }
    if !moved.is_empty() {
        decisions.nudges.resize(snapshot.rows.contexts.len(), Vec3::ZERO);
    }
    for (place, planned) in moved {
        let Figure { point, row, .. } = figures[place as usize];
        let (row, members) = (row as usize, &snapshot.rows.members);
        let context = &snapshot.contexts[snapshot.rows.contexts[row] as usize];
        let fastest = snapshot.populations[context.population].profile.motion.max_speed
            * snapshot.speed_of(row, context);
        // It may also gain some speed of its own in this step.
        let path = members[row].velocity * snapshot.dt;
        decisions.nudges[row] = geometry
            .level((path + point - planned).clamp_length_max(fastest * snapshot.dt * 0.95) - path);
    }
}

/// The way in which two part that are on one spot.
#[cold]
fn apart(snapshot: &Snapshot, two: [Figure; 2]) -> Vec3 {
    let (geometry, [one, other]) = (&snapshot.geometry, two.map(|own| own.id(snapshot)));
    let rng = &mut random::generator(geometry.settings.seed, random::mix(one, other), 0, "bodies");
    random::direction(rng, geometry.level(geometry.axes))
}
