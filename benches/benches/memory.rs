//! Bytes per boid and allocations per step, counted by the allocator.

use std::alloc::System;

use bevy::prelude::*;
use bevy_flock::FlockPlugin;
use flock_benches::{ours, workload};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The bytes that a warm app holds, and its allocations in one more step.
fn measure(make: impl FnOnce() -> App) -> (f64, f64) {
    let whole = Region::new(ALLOCATOR);
    let mut app = make();
    (0..30).for_each(|_| app.update());
    let steps = Region::new(ALLOCATOR);
    (0..30).for_each(|_| app.update());
    let (whole, steps) = (whole.change(), steps.change());
    (
        whole.bytes_allocated as f64 - whole.bytes_deallocated as f64,
        (steps.allocations + steps.reallocations) as f64 / 30.0,
    )
}

fn main() {
    drop(ours::empty_app(FlockPlugin::default()));
    for count in [10_000, 100_000, 1_000_000] {
        let boids = workload::flock(count);
        let (bare, _) = measure(|| {
            let mut app = ours::empty_app(FlockPlugin::default());
            app.world_mut().spawn_batch(boids.iter().map(|_| Transform::default()));
            app
        });
        for (name, profile) in [("every step", ours::profile()), ("10 Hz", ours::profile_10hz())] {
            let (bytes, allocations) =
                measure(|| ours::app(FlockPlugin::default(), profile, &boids));
            let extra = (bytes - bare) / count as f64;
            println!(
                "{count} boids, {name}: {extra:.0} bytes a boid more than with a Transform alone, {allocations:.0} allocations a step"
            );
        }
    }
}
