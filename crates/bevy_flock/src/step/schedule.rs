//! Where a step runs, and its stages.

use bevy_app::prelude::*;
use bevy_ecs::{
    prelude::*,
    schedule::{InternedScheduleLabel, ScheduleLabel},
};

use crate::{
    boids::{arrivals::Arrivals, boid::Species, clock::FlockClock, flock::Flock},
    step::snapshot::Snapshot,
    world::scare::ActiveScares,
};

/// The stages of a step, chained in this order in the plugin's schedule, and one of each frame.
///
/// A system that writes a boid's components in that schedule goes before `Index` or after `Move`.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlockSystems {
    /// All the stages from `Index` to `Move`. A run condition on it stops the flocks alone.
    Step,
    /// Spawns flocks, takes in the game's writes, copies the boids and builds the indexes.
    Index,
    /// Finds flockmates, threats and prey for the boids that are due to decide.
    Perceive,
    /// Runs the [`Rule`](crate::Rule)s, one system each, in parallel.
    Steer,
    /// Weighs and combines what the rules asked for.
    Blend,
    /// Writes [`Velocity`](crate::Velocity) and [`Position`](crate::Position), and
    /// reports what was [`Caught`](crate::Caught).
    Move,
    /// Writes `Transform` and [`Wingbeat`](crate::Wingbeat). It runs each frame in `PostUpdate`,
    /// before transforms propagate. A camera that follows a boid goes between the two.
    Present,
}

/// The schedule that the plugin steps in.
#[derive(Resource)]
pub(crate) struct StepSchedule(pub InternedScheduleLabel);

impl StepSchedule {
    pub fn is_fixed(&self) -> bool {
        let fixed = [
            FixedFirst.intern(),
            FixedPreUpdate.intern(),
            FixedUpdate.intern(),
            FixedPostUpdate.intern(),
            FixedLast.intern(),
        ];
        fixed.contains(&self.0)
    }

    /// Whether Bevy runs the schedule, and not the game.
    pub fn is_bevys(&self) -> bool {
        let each_frame = [
            First.intern(),
            PreUpdate.intern(),
            Update.intern(),
            PostUpdate.intern(),
            Last.intern(),
        ];
        self.is_fixed() || each_frame.contains(&self.0)
    }
}

/// Whether a step has anything to do, or anything left from the last one to clear away.
pub(crate) fn is_needed(
    boids: Query<(), With<Species>>,
    flocks: Query<(), With<Flock>>,
    (snapshot, scares, arrivals): (Res<Snapshot>, Res<ActiveScares>, Res<Arrivals>),
) -> bool {
    let is_clear =
        snapshot.rows.contexts.is_empty() && scares.0.is_empty() && !arrivals.any_unseen();
    !(boids.is_empty() && flocks.is_empty() && is_clear)
}

/// The clock waits for the first boid, so that the time a file takes to load changes nothing.
pub(crate) fn tick(mut clock: ResMut<FlockClock>, snapshot: Res<Snapshot>) {
    if snapshot.dt > 0.0 && (!snapshot.bodies.is_empty() || snapshot.has_sleepers) {
        clock.tick();
    }
}

/// Piped before a system, keeps it on the thread that runs the schedule. For a small flock, waking
/// another costs more than the work, and a large one spreads its work over the pool anyway.
pub(crate) fn on_main_thread(_: bevy_ecs::system::NonSendMarker) {}
