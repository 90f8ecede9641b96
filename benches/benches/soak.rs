//! 100,000 steps of constant spawning and despawning. It fails if the heap grows. With `-- walk`, it is
//! instead a walk of 20 km among `Wildlife`.

use std::{alloc::System, collections::VecDeque};

use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use flock_benches::{ours, timing::mean_race, workload};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn heap_in_kib() -> f64 {
    let stats = ALLOCATOR.stats();
    (stats.bytes_allocated - stats.bytes_deallocated) as f64 / 1024.0
}

fn main() {
    if std::env::args().any(|argument| argument == "walk") { walk() } else { churn() }
}

/// Hills and lakes with five species, and a player who goes a metre in each step.
fn countryside() -> App {
    let mut app = ours::empty_app(FlockPlugin::default());
    app.insert_resource(Terrain::new(|at| 3.0 * (at.x / 60.0).sin() * (at.y / 45.0).cos() + 0.5))
        .insert_resource(Water::new(0.0))
        .add_systems(FixedPreUpdate, |mut player: Single<&mut Transform, With<FlockFocus>>| {
            player.translation += vec3(0.8, 0.0, 0.6);
        });
    let world = app.world_mut();
    world.spawn(FlockFocus);
    let presets = [
        SpeciesProfile::pigeon,
        SpeciesProfile::duck,
        SpeciesProfile::goose,
        SpeciesProfile::sheep,
        SpeciesProfile::herring,
    ];
    for preset in presets {
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(preset());
        world.spawn(Wildlife::new(species, 20, 300.0));
    }
    app
}

fn walk() {
    let mut app = countryside();
    let mut mean_heap = |steps: u32| {
        (0..steps).map(|_| app.update()).map(|()| heap_in_kib()).sum::<f64>() / f64::from(steps)
    };
    let heaps = [2000, 2000, 14_000, 2000].map(&mut mean_heap);
    println!("the heap: {:.0} KiB after 2 km, and {:.0} KiB after 18", heaps[1], heaps[3]);
    let mut fresh = countryside();
    (0..2000).for_each(|_| fresh.update());
    let [early, late] = mean_race(2000, [fresh, app]);
    println!("a step: {early:.3} ms after 2 km, and {late:.3} ms after 20");
    assert!(heaps[3] < heaps[1] * 1.05, "the heap grew");
}

fn churn() {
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
        let now = heap_in_kib();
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
