//! 100,000 steps of constant spawning and despawning. It fails if the heap grows.

use std::{alloc::System, collections::VecDeque};

use bevy::prelude::*;
use bevy_flock::prelude::*;
use flock_benches::{ours, workload};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn main() {
    let mut app = ours::empty_app(
        FlockPlugin::default().with_bounds(Bounds::walls(Vec3::splat(150.0), 10.0)),
    );
    let points = workload::uniform(997, 3);
    let add =
        |world: &mut World, profile| world.resource_mut::<Assets<SpeciesProfile>>().add(profile);
    let species = [SpeciesProfile::sparrow(), SpeciesProfile::gull(), SpeciesProfile::starling()]
        .map(|profile| add(app.world_mut(), profile));
    let (mut alive, mut heap) = (VecDeque::new(), [[f64::MAX, 0.0]; 10]);

    for step in 1..=100_000 {
        let (world, at) = (app.world_mut(), Vec3::from(points[step % points.len()]));
        for (place, species) in species.iter().enumerate() {
            alive.push_back(
                world.spawn((Species(species.clone()), Position(at + place as f32))).id(),
            );
        }
        // Flocks, species, obstacles and scares come and go as well.
        if step % 50 == 0 {
            let predator = add(world, SpeciesProfile::predator());
            let rock = world
                .spawn((Obstacle::Sphere { radius: 2.0 }, Transform::from_translation(at)))
                .id();
            alive.extend([rock, world.spawn((Flock::new(predator, 2), Goal::Seek(rock))).id()]);
            world.trigger(Scare::new(at, 10.0));
        }
        for entity in alive.drain(..alive.len().saturating_sub(1000)) {
            world.despawn(entity);
        }
        app.update();
        let stats = ALLOCATOR.stats();
        let now = (stats.bytes_allocated - stats.bytes_deallocated) as f64 / 1024.0;
        let [least, most] = &mut heap[(step - 1) / 10_000];
        (*least, *most) = (least.min(now), most.max(now));
        if step % 10_000 == 0 {
            println!("up to step {step}: {least:.0} to {most:.0} KiB on the heap");
        }
    }
    // The heap swings as routes come and go, so only its lowest points can be compared.
    let least = |spans: &[[f64; 2]]| spans.iter().map(|span| span[0]).fold(f64::MAX, f64::min);
    let growth = least(&heap[6..]) / least(&heap[2..6]) - 1.0;
    println!("growth of the least, from before step 60,000 to after: {:+.1}%", growth * 100.0);
    assert!(growth < 0.02, "the heap grew");
}
