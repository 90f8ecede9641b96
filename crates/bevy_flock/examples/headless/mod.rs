//! An app without a window, stepped by hand.

use std::time::Duration;

use bevy::{app::TaskPoolOptions, prelude::*, time::TimeUpdateStrategy};

/// Everything that `FlockPlugin` needs. The first app in a process fixes the number of threads.
pub fn app(threads: usize, assets: AssetPlugin) -> App {
    // Left alone, Bevy keeps half of a small machine's cores for loading assets.
    let mut task_pool_options = TaskPoolOptions::default();
    task_pool_options.compute.min_threads = threads;
    task_pool_options.compute.max_threads = threads;

    let mut app = App::new();
    app.add_plugins((MinimalPlugins.set(TaskPoolPlugin { task_pool_options }), assets));
    app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
    // The first update only starts the clock.
    app.world_mut().resource_mut::<Time<Real>>().update();
    app
}

/// Runs one frame that holds this many fixed steps.
pub fn step(app: &mut App, steps: u32) {
    app.insert_resource(TimeUpdateStrategy::FixedTimesteps(steps));
    app.update();
}
