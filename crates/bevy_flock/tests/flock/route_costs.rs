//! Areas that are dearer or cheaper to cross.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    sim::{Sim, own_warnings},
    yard::{Stuff, meadow},
};

/// Sends two animals 40 m along X, and gives all the places that they pass.
fn trail(sim: &mut Sim, profile: SpeciesProfile, unit: f32) -> Vec<Vec3> {
    let flock = sim.flock(profile, 2);
    sim.insert(
        flock,
        (Transform::from_xyz(-20.0 * unit, 0.0, 0.0), Goal::point(Vec3::X * 20.0 * unit)),
    );
    let states: Vec<_> = (0..4 * 55).flat_map(|_| sim.steps(16).states()).collect();
    assert_eq!(sim.status(flock), Arrived);
    assert!(sim.world_mut().despawn(flock));
    states.iter().map(|animal| animal.position / unit).collect()
}

fn nearest_to(point: Vec3, trail: &[Vec3]) -> f32 {
    trail.iter().map(|place| place.distance(point)).fold(f32::MAX, f32::min)
}

#[test]
fn rats_go_round_a_torch_that_pets_walk_through() {
    for (space, unit) in [(Space::Xyz, 1.0), (Space::Xy, 16.0), (Space::Xz, 1.0)] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(unit));
        sim.spawn(RouteCost::sphere(5.0 * unit, 20.0).for_species(["rat"]));
        let [rat, pet] = ["rat", "pet"]
            .map(|name| trail(&mut sim, SpeciesProfile::sheep().with_name(name), unit));
        let [rat, pet] = [rat, pet].map(|trail| nearest_to(Vec3::ZERO, &trail));
        assert!((4.7..6.5).contains(&rat) && pet < 2.0, "{rat} and {pet} m in {space:?}");
    }
}

#[test]
fn sheep_keep_to_a_road() {
    let mut sim = meadow();
    sim.spawn((RouteCost::cuboid(vec3(44.0, 2.0, 3.0), 0.3), Transform::from_xyz(0.0, 0.0, 9.5)));
    let trail = trail(&mut sim, SpeciesProfile::sheep(), 1.0);
    let mut midway = trail.iter().filter(|place| place.x.abs() < 10.0).peekable();
    assert!(midway.peek().is_some() && midway.all(|place| (place.z - 9.5).abs() < 1.5));
}

#[test]
fn a_dear_area_is_crossed_if_it_is_the_only_way_or_holds_the_goal() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[0.0, 1.5], [0.0, 400.0]]);
    sim.fence(Stuff::Shapes, &[[0.0, -1.5], [0.0, -400.0]]);
    for x in [0.0, 20.0] {
        sim.spawn((RouteCost::sphere(4.0, 10.0), Transform::from_xyz(x, 0.0, 0.0)));
    }
    let trail = trail(&mut sim, SpeciesProfile::sheep(), 1.0);
    assert!(nearest_to(Vec3::ZERO, &trail) < 1.5 && nearest_to(Vec3::X * 20.0, &trail) < 1.0);
}

#[test]
fn a_herd_arrives_round_a_dear_area_that_holds_its_goal_and_few_of_it() {
    let mut sim = meadow();
    let (herd, goal) = (sim.herd(40, Vec3::ZERO), Vec3::X * 25.0);
    sim.spawn((RouteCost::sphere(1.5, 20.0), Transform::from_translation(goal)));
    sim.send(herd, goal, 60.0);
    assert!(sim.states().iter().all(|sheep| sheep.position.distance(goal) < 9.0));
}

#[test]
fn a_torch_that_is_carried_about_stops_nobody() {
    let mut sim = meadow();
    let (torch, herd) = (sim.spawn(RouteCost::sphere(4.0, 20.0)), sim.herd(4, Vec3::NEG_X * 20.0));
    sim.insert(herd, Goal::point(Vec3::X * 20.0));
    for step in 0..64 * 45 {
        let place = Vec3::X * (step as f32 / 64.0).sin();
        sim.insert(torch, Transform::from_translation(place));
        assert!(sim.steps(1).states().iter().all(|sheep| sheep.position.distance(place) > 3.0));
    }
    assert_eq!(sim.status(herd), Arrived);
}

#[test]
fn a_bad_area_gets_one_warning_and_changes_nothing() {
    let bad = [
        (RouteCost::sphere(5.0, f32::NAN), "factor"),
        (RouteCost::sphere(5.0, 0.0), "factor"),
        (RouteCost::sphere(-5.0, 20.0), "size"),
        (RouteCost::cuboid(Vec3::INFINITY, 20.0), "size"),
    ];
    for (count, (area, word)) in (1..).zip(bad) {
        let mut sim = meadow();
        sim.spawn(area);
        assert!(nearest_to(Vec3::ZERO, &trail(&mut sim, SpeciesProfile::sheep(), 1.0)) < 2.0);
        let warnings = own_warnings();
        assert!(warnings.len() == count && warnings[count - 1].contains(word), "{warnings:?}");
    }
}
