use std::time::Duration;

use bevy_app::prelude::*;
use bevy_asset::{AssetApp, AssetServer};
use bevy_ecs::{
    prelude::*,
    schedule::{InternedScheduleLabel, ScheduleLabel},
};
use bevy_tasks::{ComputeTaskPool, TaskPool};
use bevy_time::Time;
use bevy_transform::TransformSystems;

use crate::{
    Boid, Bounds, Caught, Facing, Flock, FlockClock, FlockSettings, FormerHome, Goal, Home,
    Obstacle, Overrides, Perception, Position, Resting, Roost, Rules, Scenario, Space, Species,
    SpeciesProfile, SteeringOnly, Velocity, Wingbeat, blend, boid, budget, catch, clock, file,
    flock, goal, index::IndexFactory, movement, obstacle, perceive, present, rules, snapshot,
    wingbeat,
};

/// Makes every entity with a [`Species`] flock.
///
/// Add it after `DefaultPlugins`, or after `MinimalPlugins` and `AssetPlugin` in a headless app. It
/// steps in `FixedUpdate`.
///
/// # Panics
///
/// When added before `AssetPlugin` or `TimePlugin`, with a message that says so.
pub struct FlockPlugin {
    schedule: InternedScheduleLabel,
    settings: Option<FlockSettings>,
    frame_budget: Option<Duration>,
}

impl Default for FlockPlugin {
    fn default() -> Self {
        Self { schedule: FixedUpdate.intern(), settings: None, frame_budget: None }
    }
}

impl FlockPlugin {
    /// Steps in `schedule` instead of `FixedUpdate`. Outside the fixed schedules, results depend
    /// on the frame rate and nothing is interpolated.
    ///
    /// In a schedule of the game's own, such as a rollback schedule, flocks spawn only when it runs.
    pub fn in_schedule(mut self, schedule: impl ScheduleLabel) -> Self {
        self.schedule = schedule.intern();
        self
    }

    /// Lets steps take this much real time in a frame, on average. When they need more, the flocks
    /// slow down and the game keeps its frame rate.
    ///
    /// A step is never split: one that takes three budgets is followed by two frames with none, up
    /// to 30 frames. Which steps run then depends on the machine, so a run no longer repeats.
    pub fn with_frame_budget(mut self, budget: Duration) -> Self {
        self.frame_budget = Some(budget);
        self
    }

    /// Sets [`FlockSettings::space`].
    pub fn with_space(mut self, space: Space) -> Self {
        self.settings.get_or_insert_default().space = space;
        self
    }

    /// Sets [`FlockSettings::length_unit`], in world units per metre.
    pub fn with_length_unit(mut self, length_unit: f32) -> Self {
        self.settings.get_or_insert_default().length_unit = length_unit;
        self
    }

    /// Sets [`FlockSettings::bounds`].
    pub fn with_bounds(mut self, bounds: Bounds) -> Self {
        self.settings.get_or_insert_default().bounds = bounds;
        self
    }

    /// Sets [`FlockSettings::seed`].
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.get_or_insert_default().seed = seed;
        self
    }
}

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
    /// Writes [`Velocity`] and [`Position`], and reports what was [`Caught`].
    Move,
    /// Writes `Transform` and [`Wingbeat`]. It runs each frame in `PostUpdate`, before transforms
    /// propagate. A camera that follows a boid goes between the two.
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
    fn is_bevys(&self) -> bool {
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

impl Plugin for FlockPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<AssetServer>(),
            "FlockPlugin needs AssetPlugin: add DefaultPlugins or AssetPlugin before FlockPlugin"
        );
        assert!(
            app.world().contains_resource::<Time>(),
            "FlockPlugin needs TimePlugin: add DefaultPlugins or MinimalPlugins before FlockPlugin"
        );
        if let Some(settings) = self.settings {
            app.insert_resource(settings);
        }
        app.init_asset::<SpeciesProfile>()
            .init_asset::<Scenario>()
            .register_asset_reflect::<SpeciesProfile>()
            .register_asset_loader(file::SpeciesLoader)
            .register_asset_loader(file::ScenarioLoader)
            .insert_resource(StepSchedule(self.schedule))
            .init_resource::<FlockSettings>()
            .init_resource::<FlockClock>()
            .init_resource::<boid::Arrivals>()
            .init_resource::<flock::Succession>()
            .init_resource::<flock::members::Members>()
            .init_resource::<IndexFactory>()
            .init_resource::<Rules>()
            .init_resource::<snapshot::Snapshot>()
            .init_resource::<obstacle::ObstacleField>()
            .init_resource::<perceive::Neighbourhoods>()
            .init_resource::<blend::Decisions>()
            .add_message::<Caught>()
            .add_observer(flock::disabling::on_disable)
            .add_observer(flock::disabling::on_enable);
        register_types(app);

        use FlockSystems::*;
        let index = (
            clock::resume,
            flock::populate,
            present::adopt_writes,
            snapshot::gather,
            snapshot::arrange,
            goal::pass_waypoints.run_if(any_with_component::<Goal>),
        );
        let obstacles = obstacle::index.run_if(obstacle::any);
        let movement = (movement::fly, catch::catch_prey.run_if(catch::any_hunter), clock::tick);
        app.configure_sets(
            self.schedule,
            (Index, Perceive, Steer, Blend, Move).chain().in_set(Step),
        )
        .add_systems(
            self.schedule,
            (
                (index.chain(), obstacles.after(snapshot::arrange)).in_set(Index),
                perceive::perceive.in_set(Perceive),
                blend::blend.in_set(Blend),
                movement.chain().in_set(Move),
            ),
        )
        .add_systems(Last, flock::members::tidy.run_if(flock::members::is_untidy).after(Step))
        .configure_sets(PostUpdate, Present.after(Move).before(TransformSystems::Propagate))
        .add_systems(
            PostUpdate,
            (present::present, wingbeat::beat.run_if(any_with_component::<Wingbeat>))
                .chain()
                .in_set(Present),
        );
        // Flocks also fill while time is paused.
        if StepSchedule(self.schedule).is_bevys() {
            app.add_systems(PreUpdate, (clock::resume, flock::populate).chain().before(Step));
        }
        budget::add(app, self.schedule, self.frame_budget);
        rules::add_all(app);
    }

    fn finish(&self, _: &mut App) {
        // Only an app without `TaskPoolPlugin` has no pool by now.
        ComputeTaskPool::get_or_init(TaskPool::default);
    }
}

fn register_types(app: &mut App) {
    app.register_type::<Boid>()
        .register_type::<Facing>()
        .register_type::<Flock>()
        .register_type::<FlockClock>()
        .register_type::<FlockSettings>()
        .register_type::<flock::disabling::DisabledWithFlock>()
        .register_type::<FormerHome>()
        .register_type::<Goal>()
        .register_type::<Home>()
        .register_type::<Obstacle>()
        .register_type::<Overrides>()
        .register_type::<Perception>()
        .register_type::<Position>()
        .register_type::<Resting>()
        .register_type::<Roost>()
        .register_type::<Species>()
        .register_type::<SteeringOnly>()
        .register_type::<Velocity>()
        .register_type::<Wingbeat>();
}
