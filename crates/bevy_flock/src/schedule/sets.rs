//! Where a step runs, and its stages.

use std::hash::Hash;

use bevy_app::{App, First, prelude::*};
use bevy_ecs::{
    prelude::*,
    schedule::{InternedScheduleLabel, ScheduleLabel},
    system::ScheduleSystem,
};
use bevy_platform::collections::HashMap;
use bevy_transform::TransformSystems;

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
    /// Runs a system for each [`Rule`](crate::Rule), built-in or the game's, with no order among
    /// them. See [`RuleSet`](crate::RuleSet).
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

/// The parts of the stages, in order. The core has a system in most, and a feature may add to any.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// Spawns the flocks' boids.
    Spawn,
    /// Applies the game's writes, and reads the level, the time and the species.
    Begin,
    /// For features that change which boids take the step, or the state that they start it in.
    BeforeGather,
    /// Copies the boids to the snapshot, and builds the indexes.
    Gather,
    /// For features that need the finished snapshot.
    AfterGather,
    /// Finds neighbours.
    Search,
    /// Loads and updates the due boids' memories, and the flocks' rally directions.
    LoadMemory,
    /// For features that say what they want of a boid, in its [`Intent`](crate::intent::Intent).
    Intend,
    /// Stores the updated memories in the snapshot.
    StoreMemory,
    Steer,
    Blend,
    /// Applies the motion laws and collisions with the level.
    Move,
    /// For features that move [`Kinematic`](crate::boids::kinematic::Kinematic) boids, or report to
    /// the game.
    AfterMove,
}

/// All the parts. They do not run in a world that has no boids.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AllParts;

/// Writes `Transform` and `Wingbeat`. A feature that poses its boids itself goes before or after.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Show;

pub(crate) fn configure(app: &mut App, schedule: InternedScheduleLabel) {
    use FlockSystems::*;
    let index = (Part::Spawn, Part::Begin, Part::BeforeGather, Part::Gather, Part::AfterGather);
    let perceive = (Part::Search, Part::LoadMemory, Part::Intend, Part::StoreMemory);
    // Commands wait for the end of a stage, so that no boid changes tables in the middle of one.
    let parts = (
        index.chain_ignore_deferred().in_set(Index),
        perceive.chain_ignore_deferred().in_set(Perceive),
        Part::Steer.in_set(Steer),
        Part::Blend.in_set(Blend),
        (Part::Move, Part::AfterMove).chain_ignore_deferred().in_set(Move),
    );
    app.insert_resource(StepSchedule(schedule))
        .configure_sets(schedule, (Index, Perceive, Steer, Blend, Move).chain().in_set(Step))
        .configure_sets(schedule, parts.in_set(AllParts))
        .configure_sets(PostUpdate, Present.after(Move).before(TransformSystems::Propagate))
        .configure_sets(PostUpdate, Show.in_set(Present));
}

/// The systems that one call added to a [`Part`], with that call's number.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct PartEntry(Part, usize);

/// The number of entries that each part has.
#[derive(Resource, Default)]
struct PartEntryCounts(HashMap<Part, usize>);

pub(crate) trait StepAppExt {
    /// Adds systems to a part of the step, in the step's schedule. They run after the systems that
    /// the part already has.
    fn add_step_systems<M>(
        &mut self,
        part: Part,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) -> &mut Self;
}

impl StepAppExt for App {
    fn add_step_systems<M>(
        &mut self,
        part: Part,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) -> &mut Self {
        let schedule = self.world().resource::<StepSchedule>().0;
        let entry = next_entry(self, schedule, part);
        self.add_systems(schedule, systems.in_set(entry))
    }
}

fn next_entry(app: &mut App, schedule: InternedScheduleLabel, part: Part) -> PartEntry {
    let count = app
        .world_mut()
        .get_resource_or_init::<PartEntryCounts>()
        .into_inner()
        .0
        .entry(part)
        .or_default();
    *count += 1;
    let (last, entry) = (PartEntry(part, *count - 1), PartEntry(part, *count));
    app.configure_sets(schedule, entry.in_set(part).after_ignore_deferred(last));
    entry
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

/// Piped before a system, keeps that system on the thread that runs the schedule. For a small
/// flock, waking another thread costs more than the work, and a large flock uses the pool anyway.
pub(crate) fn on_main_thread(_: bevy_ecs::system::NonSendMarker) {}
