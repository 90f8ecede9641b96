//! Animals that are killed.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, parse, save},
    sim::{Sim, mean},
};

/// Kills the first animal of a flock, and gives it.
fn kill_one(sim: &mut Sim, profile: SpeciesProfile, home: Vec3) -> Entity {
    let flock = sim.flock(profile, 12);
    sim.insert(flock, Transform::from_translation(home));
    let victim = sim.seconds(2.0).entities()[0];
    sim.insert(victim, Dead);
    victim
}

/// How far the animal's back points upwards, from -1 to 1.
fn uprightness(sim: &Sim, boid: Entity) -> f32 {
    sim.get::<Transform>(boid).up().y
}

fn assert_at_rest(sim: &mut Sim, body: Entity) {
    // A rotation is eased a little in each frame.
    let before = *sim.seconds(1.0).seconds(1.0).get::<Transform>(body);
    let after = *sim.seconds(2.0).get::<Transform>(body);
    assert!(
        after.translation == before.translation
            && after.rotation.angle_between(before.rotation) < 2e-3
    );
}

#[test]
fn a_bird_falls_with_its_speed_and_lies_on_its_back_on_whatever_is_under_it() {
    let levels: [(fn(&mut Sim), f32); 4] = [
        (|sim| _ = sim.insert_resource(Terrain::new(|_| 1.0)), 1.0),
        (
            |sim| _ = sim.insert_resource(Terrain::new(|_| -5.0)).insert_resource(Water::new(2.0)),
            2.0,
        ),
        (|sim| _ = sim.spawn(Obstacle::Cuboid { size: vec3(400.0, 0.02, 400.0) }), 0.01),
        (
            |sim| {
                sim.world_mut().resource_mut::<FlockSettings>().bounds = Bounds::Walls {
                    min: vec3(-900.0, 0.0, -900.0),
                    max: Vec3::splat(900.0),
                    margin: 2.0,
                }
            },
            0.0,
        ),
    ];
    for (unit, (build, floor)) in [1.0, 1.0, 1.0, 3.0].into_iter().zip(levels) {
        let mut sim = Sim::with(FlockPlugin::default().with_length_unit(unit));
        build(&mut sim);
        let bird = kill_one(&mut sim, SpeciesProfile::sparrow(), Vec3::ZERO);
        let (start, velocity) = (sim.position(bird), sim.velocity(bird));
        let miss = (sim.seconds(0.25).position(bird) - start - velocity * 0.25) / unit;
        assert!(miss.xz().length() < 0.3 && (-0.45..-0.15).contains(&miss.y), "{miss}");
        assert_eq!(sim.get::<Activity>(bird), &Activity::Dead);
        let height = sim.seconds(6.0).position(bird).y / unit - floor;
        assert!(
            (-1e-4..0.03).contains(&height) && uprightness(&sim, bird) < -0.9,
            "{height} over {floor}"
        );
        assert_at_rest(&mut sim, bird);
    }
}

#[test]
fn a_sheep_lies_on_its_side_and_a_fish_floats_up_and_rides_the_tide() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|at| (at.x / 4.0).clamp(-8.0, 3.0)))
        .insert_resource(Water::new(0.0));
    let sheep = kill_one(&mut sim, SpeciesProfile::sheep(), vec3(60.0, 3.0, 0.0));
    let start = sim.position(sheep);
    assert!(
        sim.seconds(2.0).position(sheep).distance(start) < 0.3
            && uprightness(&sim, sheep).abs() < 0.05
    );
    assert_at_rest(&mut sim, sheep);

    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| -8.0)).insert_resource(Water::new(0.0));
    let fish = kill_one(&mut sim, SpeciesProfile::herring(), Vec3::ZERO);
    let depth = sim.position(fish).y;
    assert!(depth < -0.5 && (depth..-0.1).contains(&sim.seconds(0.5).position(fish).y));
    for level in [0.0, 1.0, -2.0] {
        sim.insert_resource(Water::new(level));
        assert!((sim.seconds(20.0).position(fish).y - level).abs() < 0.03, "{level}");
    }
}

#[test]
fn a_body_rides_a_deck_and_falls_when_that_is_gone() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| -20.0));
    let deck = sim.spawn((
        Obstacle::Cuboid { size: vec3(90.0, 1.0, 90.0) },
        Transform::from_xyz(0.0, -0.5, 0.0),
    ));
    let sheep = kill_one(&mut sim, SpeciesProfile::sheep(), Vec3::ZERO);
    // The level goes on moving when nobody is left alive.
    sim.entities().into_iter().for_each(|sheep| sim.insert(sheep, Dead));
    let start = sim.seconds(2.0).position(sheep);
    for step in 1..=200 {
        let shift = vec3(0.1 * step as f32, (step as f32 / 20.0).sin(), 0.0);
        sim.insert(deck, Transform::from_translation(shift - Vec3::Y * 0.5));
        assert!(sim.steps(1).position(sheep).distance(start + shift) < 0.03, "in step {step}");
    }
    assert!(sim.world_mut().despawn(deck));
    assert_eq!(sim.seconds(4.0).position(sheep).y, -20.0);
}

#[test]
fn in_2d_only_a_body_in_a_side_view_falls() {
    for (facing, has_fallen) in [(Facing::Fixed, false), (Facing::Mirrored(Quat::IDENTITY), true)] {
        let mut sim =
            Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(12.0));
        sim.spawn((Obstacle::Plane, Transform::from_xyz(0.0, -600.0, 0.0)));
        let bird = kill_one(&mut sim, SpeciesProfile::sparrow(), Vec3::ZERO);
        sim.insert(bird, facing);
        assert_eq!((sim.seconds(9.0).position(bird).y + 600.0).abs() < 0.3, has_fallen);
        assert_at_rest(&mut sim, bird);
    }
}

#[test]
fn flockmates_scatter_and_then_neither_they_nor_a_hunter_heed_the_body() {
    let [spared, shot] = [false, true].map(|is_shot| {
        let mut sim = Sim::new();
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim.flock(SpeciesProfile::sheep(), 20);
        let victim = sim.seconds(5.0).entities()[0];
        if is_shot {
            sim.insert(victim, Dead);
        }
        let spot = sim.position(victim);
        mean(sim.seconds(2.5).states()[1..].iter().map(|sheep| sheep.position.distance(spot)))
    });
    assert!(shot > spared + 2.0, "{shot} m against {spared} m");

    let mut sim = Sim::new();
    let (sparrow, predator) =
        (sim.add(SpeciesProfile::sparrow()), sim.add(SpeciesProfile::predator()));
    let (prey, hunter) =
        (sim.boid(&sparrow, Vec3::ZERO, Vec3::X), sim.boid(&predator, Vec3::Y * 0.1, Vec3::X));
    sim.insert(prey, Dead);
    assert!(sim.steps(5).world().get::<Resting>(hunter).is_none());
    sim.world_mut().entity_mut(prey).remove::<Dead>();
    let beside = sim.position(hunter);
    sim.insert(prey, Position(beside));
    assert!(sim.steps(2).world().get::<Resting>(hunter).is_some());
    assert!(
        sim.seconds(2.0).get::<Activity>(prey) == &Activity::Flying
            && uprightness(&sim, prey) > 0.0
    );
}

#[test]
fn a_bird_that_is_shot_on_a_perch_gives_up_its_place() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    sim.spawn(Perch::line(vec3(0.0, 5.0, 0.0), vec3(0.01, 5.0, 0.0)));
    let flock = sim.flock(SpeciesProfile::sparrow(), 4);
    sim.insert(flock, PerchCall::Down);
    let sitters = |sim: &mut Sim| {
        let birds = sim.seconds(40.0).entities().into_iter();
        birds.filter(|&bird| sim.world().get::<Perched>(bird).is_some()).collect::<Vec<_>>()
    };
    let first = sitters(&mut sim);
    sim.insert(first[0], Dead);
    let second = sitters(&mut sim);
    assert!(second.len() == first.len() && !second.contains(&first[0]));
    assert!(sim.position(first[0]).length() < 0.1 && uprightness(&sim, first[0]) < -0.9);
}

#[test]
fn a_bird_of_a_far_or_sleeping_flock_falls_smoothly_from_where_it_was_drawn() {
    for (distance, wait) in [(400.0, 0), (400.0, 3), (400.0, 5), (3000.0, 0)] {
        let mut sim = Sim::new();
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(2000.0);
        sim.spawn((FlockFocus, Transform::from_xyz(distance, 0.0, 0.0)));
        sim.flock(SpeciesProfile::sparrow(), 5);
        (0..80 + wait).for_each(|_| _ = sim.steps(1));
        let bird = sim.entities()[0];
        sim.insert(bird, Dead);
        let mut track = vec![sim.get::<Transform>(bird).translation];
        track.extend((0..400).map(|_| sim.steps(1).get::<Transform>(bird).translation));
        assert!(
            track.windows(2).all(|pair| pair[0].distance(pair[1]) < 0.45),
            "{distance} m, {wait}"
        );
        assert_eq!(track[400].y, 0.0);
    }
}

#[test]
fn a_save_replays_from_any_moment_of_a_death_and_a_load_undoes_it() {
    let mut sim = new_game();
    sim.spawn(Obstacle::Plane);
    sim.spawn(Flock::new(handle(SPARROW), 30));
    let birds = sim.steps(60).entities();
    let entities = everything(&mut sim);
    let alive = save(&sim, entities.clone());
    for (&victim, steps) in birds.iter().zip([0, 1, 40]) {
        sim.insert(victim, Dead);
        let (mut loaded, _) = load(&save(sim.steps(steps), entities.clone()));
        assert!(loaded.steps(200).states() == sim.steps(200).states(), "after {steps} steps");
    }
    let mut same = entities.iter().map(|&entity| (entity, entity)).collect();
    parse(&sim, &alive).write_to_world(sim.world_mut(), &mut same).unwrap();
    assert!(sim.steps(100).states() == load(&alive).0.steps(100).states());
}

#[test]
fn bodies_stay_in_their_cage_and_share_a_few_scares() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    let flock = sim.flock(SpeciesProfile::sparrow(), 200);
    sim.insert(flock, (Bounds::walls(Vec3::splat(10.0), 1.0), Transform::from_xyz(0.0, 20.0, 0.0)));
    sim.seconds(1.0).entities().into_iter().for_each(|bird| sim.insert(bird, Dead));
    let scares = sim.steps(1).world().resource::<bevy_flock::ActiveScares>();
    let scares = scares.path::<Vec<Scare>>(".0").unwrap().len();
    assert!((1..10).contains(&scares), "{scares}");
    for bird in sim.seconds(4.0).states() {
        assert!(
            (bird.position.y - 15.0).abs() < 0.03 && bird.position.xz().abs().max_element() <= 5.0,
            "{}",
            bird.position
        );
    }
}
