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
//! Boids move in each step, but take turns to *decide*: to look for neighbours and run the rules.
//! Those whose turn it is are *due*, and the others keep the steering from their last decision. In
//! each frame, `present.rs` turns the result into a `Transform`.
//!
//! Other words that the stages share:
//!
//! - *Feature*: a plugin in `features/`, such as hunting or perching, that builds on the core.
//! - *Population*: the boids of one species. Its *kinematic* boids, which a feature moves instead
//!   of the rules, form a second population.
//! - *Home*: the entity that a boid belongs to, usually its flock. A *pen* is a home's own
//!   `Bounds`.
//! - *Context*: what the boids of one population and home share, such as their roost and goal.
//! - *Row*: a boid's index in the ECS query's order. A *chunk* is consecutive rows of one ECS
//!   table.
//! - *Slot*: a boid's index in the KD-trees' order. A *batch* is consecutive slots of one
//!   population. A thread takes a chunk or a batch at a time.
//! - *Block*: up to sixteen boids that are worked on at once, one in each SIMD *lane*.
//! - *Far flock*: a flock that saves time by taking fewer, longer steps. In between it is *asleep*.
//! - *Serial*: a snapshot's number. Each stage stamps its output with it, so that the next stage
//!   can tell fresh output from old when a game has paused a stage.
//!
//! [`Intent`]: crate::intent::Intent

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    blend,
    boids::{arrivals::Arrivals, boid::Species, detached::Replica, flock::Flock},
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
    boids: Query<(), (With<Species>, Without<Replica>)>,
    flocks: Query<(), With<Flock>>,
    (snapshot, arrivals): (Res<Snapshot>, Res<Arrivals>),
) -> bool {
    let is_clear = snapshot.rows.contexts.is_empty() && !arrivals.any_unseen();
    !(boids.is_empty() && flocks.is_empty() && is_clear)
}
