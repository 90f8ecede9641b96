//! One simulation step, from start to end. Start reading the core here.
//!
//! | Stage | Does | In |
//! |---|---|---|
//! | Index | Copies the boids to the [`Snapshot`], and builds a KD-tree for each species | [`gather`] |
//! | Perceive | Finds each boid's neighbours. Features then fill in its [`Intent`] | [`perceive`] |
//! | Steer | Works out each rule's force, with one system per rule | [`rules`], [`steer`] |
//! | Blend | Adds up the forces, by weight and by intent | [`blend`] |
//! | Move | Applies the motion law, and writes `Velocity` and `Position` | [`movement`] |
//!
//! Every boid moves in a step, but only those that are *due* look for neighbours and run the rules.
//! That is called *deciding*. The others keep the steering from their last decision.
//!
//! [`Intent`]: crate::intent::Intent

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    blend,
    boids::{arrivals::Arrivals, boid::Species, flock::Flock},
    gather, movement, perceive, rules,
    schedule::sets::{AllParts, StepSchedule},
    snapshot::Snapshot,
    steer,
};

pub(crate) fn plugin(app: &mut App) {
    let schedule = app.world().resource::<StepSchedule>().0;
    app.configure_sets(schedule, AllParts.run_if(is_needed)).add_plugins((
        gather::plugin,
        perceive::plugin,
        steer::plugin,
        rules::plugin,
        blend::plugin,
        movement::plugin,
    ));
}

/// Whether a step has anything to do, or anything to clear away from the last step.
fn is_needed(
    boids: Query<(), With<Species>>,
    flocks: Query<(), With<Flock>>,
    (snapshot, arrivals): (Res<Snapshot>, Res<Arrivals>),
) -> bool {
    let is_clear = snapshot.rows.contexts.is_empty() && !arrivals.any_unseen();
    !(boids.is_empty() && flocks.is_empty() && is_clear)
}
