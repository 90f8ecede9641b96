use std::time::Duration;

use bevy_app::{App, prelude::*};
use bevy_asset::AssetServer;
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel};
use bevy_tasks::{ComputeTaskPool, TaskPool};
use bevy_time::Time;

use crate::{
    boids, features, level, present, profile, saving,
    schedule::{budget, sets},
    space::settings::{Bounds, FlockSettings, Space},
    spawning, step,
};

/// Makes every entity with a [`Species`](crate::Species) flock.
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
    /// In a schedule of the game's own, such as a rollback schedule, flocks spawn only when it
    /// runs.
    pub fn in_schedule(mut self, schedule: impl ScheduleLabel) -> Self {
        self.schedule = schedule.intern();
        self
    }

    /// Lets steps take this much real time in a frame, on average. When they need more, the flocks
    /// slow down and the game keeps its frame rate. Of the game's own code, only the closures that
    /// its rules give to [`Steer::each`](crate::Steer::each) count.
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
        app.init_resource::<FlockSettings>();
        sets::configure(app, self.schedule);
        budget::add(app, self.schedule, self.frame_budget);
        app.add_plugins((profile::plugin, boids::plugin, level::plugin, spawning::plugin))
            .add_plugins((step::plugin, present::plugin, features::plugin, saving::plugin));
        app.add_plugins(crate::scenario::plugin);
    }

    fn finish(&self, _: &mut App) {
        // Only an app without `TaskPoolPlugin` has no pool by now.
        ComputeTaskPool::get_or_init(TaskPool::default);
    }
}
