//! The same seed gives the same bits.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    process::Command,
};

use bevy::prelude::*;
use bevy_flock::{
    index::{IndexFactory, SimdLevel},
    prelude::*,
    scenario::ScenarioFlock,
};

use crate::sim::{Sim, falcon, scenario};

/// Enough boids for every stage to be split over threads, and of every kind of neighbour.
fn busy(seed: u64) -> Sim {
    let mut scenario = scenario("birds_3d");
    scenario.flocks[0].count = 4500;
    scenario.flocks.push(ScenarioFlock::new(SpeciesProfile::starling(), 900));
    scenario.flocks.push(ScenarioFlock::new(SpeciesProfile::rome_starling(), 2500));
    scenario.flocks.push(ScenarioFlock::new(falcon(), 5));
    (scenario.seed, scenario.bounds) = (seed, Bounds::wrap(Vec3::splat(80.0)));
    let mut sim = Sim::threaded(FlockPlugin::default(), AssetPlugin::default());
    scenario.start(sim.world_mut()).unwrap();
    sim.insert_resource(Time::<Fixed>::from_hz(64.0));
    sim.spawn((Obstacle::Sphere { radius: 8.0 }, Transform::from_xyz(0.0, 20.0, 0.0)));
    sim
}

fn fingerprint(sim: &mut Sim) -> u64 {
    let mut hasher = DefaultHasher::new();
    for state in sim.states() {
        (
            state.id,
            [state.position, state.velocity].map(|vector| vector.to_array().map(f32::to_bits)),
        )
            .hash(&mut hasher);
    }
    hasher.finish()
}

/// A process has one compute pool, so this test runs itself again for each size.
#[test]
fn on_any_thread_count() {
    let line = format!("fingerprint {}", fingerprint(busy(1).steps(32)));
    if std::env::var(Sim::THREADS).is_ok() {
        println!("{line} on {}", bevy::tasks::ComputeTaskPool::get().thread_num());
        return;
    }
    for threads in ["1", "5"] {
        let mut again = Command::new(std::env::current_exe().unwrap());
        again
            .args(["--exact", "repeatability::on_any_thread_count", "--nocapture"])
            .env(Sim::THREADS, threads);
        let output = String::from_utf8(again.output().unwrap().stdout).unwrap();
        assert!(output.contains(&format!("{line} on {threads}")), "{line} is not in {output}");
    }
}

#[test]
fn on_any_simd_level_and_frame_rate_but_not_any_seed() {
    let expected = fingerprint(busy(1).steps(32));
    for level in SimdLevel::available() {
        let mut sim = busy(1);
        sim.insert_resource(IndexFactory::kd_tree(level));
        assert_eq!(fingerprint(sim.steps(32)), expected, "{level:?}");
    }
    for frames in [5, 100] {
        let mut sim = busy(1);
        (0..frames).for_each(|_| sim.frame(0.5 / f64::from(frames)));
        assert_eq!(fingerprint(&mut sim), expected, "{frames} frames");
    }
    assert_ne!(fingerprint(busy(2).steps(32)), expected);
}

#[test]
fn a_cloned_boid_gets_an_id_of_its_own() {
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::gull(), 1);
    let boid = sim.steps(1).entities()[0];
    sim.world_mut().entity_mut(boid).clone_and_spawn();
    assert!(sim.steps(1).states().iter().map(|state| state.id).eq([0, 1]));
}

#[test]
fn a_boid_that_is_restored_twice_gets_new_ids_and_the_original_keeps_its_own() {
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::gull(), 2);
    let original = sim.steps(3).entities()[1];
    let (species, saved) =
        (sim.get::<Species>(original).clone(), sim.get::<Boid>(original).reflect_clone().unwrap());
    for _ in 0..2 {
        sim.spawn((species.clone(), Boid::from_reflect(saved.as_partial_reflect()).unwrap()));
    }
    assert!(sim.steps(1).states().iter().map(|state| state.id).eq(0..4));
    assert_eq!(sim.get::<Boid>(original).id(), Some(1));
}

#[test]
fn however_long_the_species_takes_to_load() {
    let [prompt, late] = [0, 13].map(|delay| {
        let mut sim = Sim::new();
        let species = sim.world().resource::<Assets<SpeciesProfile>>().reserve_handle();
        sim.spawn(Flock::new(species.clone(), 20));
        sim.steps(delay)
            .world_mut()
            .resource_mut::<Assets<SpeciesProfile>>()
            .insert(&species, SpeciesProfile::gull())
            .unwrap();
        fingerprint(sim.steps(40))
    });
    assert_eq!(prompt, late);
}

#[test]
fn flocks_get_their_ids_in_the_order_spawned_whatever_else_is_on_them() {
    #[derive(Component)]
    struct Tag<const N: u8>;
    let mut sim = Sim::new();
    let flocks = [(); 6].map(|()| sim.flock(SpeciesProfile::gull(), 1));
    sim.insert(flocks[3], Tag::<3>);
    sim.insert(flocks[0], Tag::<0>);
    sim.insert(flocks[4], Tag::<4>);
    sim.insert(flocks[2], Tag::<2>);
    sim.insert(flocks[1], Tag::<1>);
    let boids = sim.steps(1).entities();
    assert_eq!(boids.iter().map(|&boid| sim.get::<Home>(boid).0).collect::<Vec<_>>(), flocks);
}

#[test]
fn boids_get_their_ids_in_the_order_spawned_whatever_else_is_on_them() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::gull());
    let mut boids = vec![];
    for x in 0..8 {
        boids.push(sim.boid(&species, Vec3::X * x as f32, Vec3::X));
    }
    sim.insert(boids[2], SteeringOnly);
    sim.world_mut().despawn(boids.remove(0));
    assert_eq!(sim.steps(1).entities(), boids);
}
