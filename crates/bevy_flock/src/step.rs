//! One step: copy the boids out of the ECS, perceive, steer, blend, and move them.

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    blend,
    blend::Decisions,
    boids::{arrivals::Arrivals, boid::Species, clock::FlockClock, flock::Flock},
    features::scares::scare::ActiveScares,
    gather, movement, perceive,
    perceive::perceived::Neighbourhoods,
    schedule::{
        budget::timed,
        sets::{AllParts, Part, StepAppExt, StepSchedule},
    },
    snapshot::Snapshot,
    steer::{output::BuiltInOutput, registry::Rules},
};

pub(crate) fn plugin(app: &mut App) {
    let schedule = app.world().resource::<StepSchedule>().0;
    app.init_resource::<Snapshot>()
        .init_resource::<Neighbourhoods>()
        .init_resource::<Rules>()
        .init_resource::<BuiltInOutput>()
        .init_resource::<Decisions>()
        .configure_sets(schedule, AllParts.run_if(is_needed))
        .add_step_systems(Part::Search, timed(perceive::perceive))
        .add_step_systems(Part::Blend, timed(blend::blend))
        .add_step_systems(Part::Fly, timed(movement::fly.pipe(tick)));
    gather::plugin(app);
}

/// Whether a step has anything to do, or anything left from the last one to clear away.
fn is_needed(
    boids: Query<(), With<Species>>,
    flocks: Query<(), With<Flock>>,
    (snapshot, scares, arrivals): (Res<Snapshot>, Res<ActiveScares>, Res<Arrivals>),
) -> bool {
    let is_clear =
        snapshot.rows.contexts.is_empty() && scares.0.is_empty() && !arrivals.any_unseen();
    !(boids.is_empty() && flocks.is_empty() && is_clear)
}

/// The clock waits for the first boid, so that the time a file takes to load changes nothing.
fn tick(mut clock: ResMut<FlockClock>, snapshot: Res<Snapshot>) {
    if snapshot.dt > 0.0 && (!snapshot.bodies.is_empty() || snapshot.has_sleepers) {
        clock.tick();
    }
}
