//! Sending boids to their [`Goal`]s, and on to the next waypoint.

mod waypoints;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    boids::{goal::Goal, loading},
    intent::Task,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::{Snapshot, aim::Aim, population::Population},
    steer::intents::Intents,
};

pub(crate) fn plugin(app: &mut App) {
    let has_goals = any_with_component::<Goal>;
    app.add_step_systems(Part::AfterGather, timed(waypoints::pass_waypoints).run_if(has_goals))
        .add_step_systems(Part::Intend, timed(claim_travel).run_if(has_goals));
    loading::load_whole::<Goal>(app);
}

/// Claims the travel task for each boid with a destination. The rule `goal` does the steering.
fn claim_travel(mut intents: Intents) {
    let may_travel = |snapshot: &Snapshot, population: &Population| {
        snapshot
            .contexts_of(population)
            .any(|context| context.has_own_goals || context.aim.is_some())
    };
    intents.each("goal", may_travel, |boid, _, intent| {
        if boid.aim().is_some_and(Aim::is_journey) {
            intent.claim(Task::Travel { detour: None });
        }
    });
}
