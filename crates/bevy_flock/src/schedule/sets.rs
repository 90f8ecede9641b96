//! Where a step runs, and its stages.

use bevy_app::prelude::*;
use bevy_ecs::{
    prelude::*,
    schedule::{InternedScheduleLabel, ScheduleLabel},
    system::ScheduleSystem,
};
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
    /// Runs the built-in rules and, beside them, each of the game's [`Rule`](crate::Rule)s.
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

/// The parts of the stages, in order. Each feature puts its systems in one.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Spawn,
    /// Takes in the game's writes, the level, the time and the species.
    Begin,
    /// Picks the far flocks that step.
    Pace,
    /// Takes in the moods that the game has set.
    Heed,
    Gather,
    /// What needs the finished snapshot, in the Index stage.
    Survey,
    Search,
    Recall,
    /// Finds the ways to goals.
    Plan,
    Steer,
    Blend,
    Fly,
    Remember,
    /// Moves the boids that are [`Guided`](crate::boids::guided::Guided).
    Guide,
    Catch,
    /// Tells the game of new moods.
    Tell,
    Fade,
}

/// All the parts. They do not run in a world that has no boids.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AllParts;

/// Writes `Transform` and `Wingbeat`. A feature that shows its boids otherwise goes before or after.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Show;

pub(crate) fn configure(app: &mut App, schedule: InternedScheduleLabel) {
    use FlockSystems::*;
    let index = (Part::Spawn, Part::Begin, Part::Pace, Part::Heed, Part::Gather, Part::Survey);
    let movement = (Part::Fly, Part::Remember, Part::Guide, Part::Catch, Part::Tell, Part::Fade);
    let parts = (
        index.chain_ignore_deferred().in_set(Index),
        (Part::Search, Part::Recall, Part::Plan).chain_ignore_deferred().in_set(Perceive),
        Part::Steer.in_set(Steer),
        Part::Blend.in_set(Blend),
        movement.chain_ignore_deferred().in_set(Move),
    );
    app.insert_resource(StepSchedule(schedule))
        .configure_sets(schedule, (Index, Perceive, Steer, Blend, Move).chain().in_set(Step))
        .configure_sets(schedule, parts.in_set(AllParts))
        .configure_sets(PostUpdate, Present.after(Move).before(TransformSystems::Propagate))
        .configure_sets(PostUpdate, Show.in_set(Present));
}

pub(crate) trait StepAppExt {
    /// Adds systems to a part of the step, in whatever schedule that is.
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
        self.add_systems(schedule, systems.in_set(part))
    }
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

/// Piped before a system, keeps it on the thread that runs the schedule. For a small flock, waking
/// another costs more than the work, and a large one spreads its work over the pool anyway.
pub(crate) fn on_main_thread(_: bevy_ecs::system::NonSendMarker) {}
