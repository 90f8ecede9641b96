//! The median step of one flock of sparrows on one thread, in milliseconds.
//!
//! `benches/debug_builds` builds this file as a game of its own, so it uses only `bevy` and `bevy_flock`.

use bevy::{
    app::{TaskPoolOptions, TaskPoolPlugin},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_flock::prelude::*;

#[allow(dead_code, reason = "it is shared with the other benchmarks")]
#[path = "../src/timing.rs"]
mod timing;

fn main() {
    for count in [1_000, 10_000] {
        let mut app = App::new();
        let one_thread = TaskPoolPlugin { task_pool_options: TaskPoolOptions::with_num_threads(1) };
        app.add_plugins((
            MinimalPlugins.set(one_thread),
            AssetPlugin::default(),
            FlockPlugin::default(),
        ))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
        let sparrow = app.world_mut().add_asset(SpeciesProfile::sparrow());
        app.world_mut().spawn(Flock::new(sparrow, count));
        (0..10).for_each(|_| app.update());
        let mut boids = app.world_mut().query::<&Position>();
        assert_eq!(boids.iter(app.world()).len(), count as usize);
        let steps = (0..21).map(|_| timing::milliseconds(|| app.update()));
        println!("{count} sparrows: {:.2} ms", timing::median(steps));
    }
}
