//! Roosting for the night, and flocks that start out sitting.

use bevy::prelude::*;
use bevy_flock::{Activity::*, full_prelude::*};

use crate::{park::ON_FOOT, sim::Sim};

fn wire(sim: &mut Sim) -> Entity {
    sim.spawn(Perch::line(vec3(-12.0, 7.0, 0.0), vec3(12.0, 7.0, 0.0)))
}

#[test]
fn near_far_and_sleeping_flocks_roost_at_night_and_wake_by_day() {
    for (focus, limit) in [(0.0, 45.0), (500.0, 45.0), (5000.0, 2.0)] {
        for (profile, has_wire, by_night, by_day) in [
            (SpeciesProfile::sparrow(), true, Sitting, &[Flying][..]),
            (SpeciesProfile::pigeon(), true, Sitting, &[Flying, Walking, Standing, Pecking]),
            (SpeciesProfile::pigeon(), false, Sitting, &ON_FOOT),
        ] {
            let (mut sim, mut profile) = (Sim::lawn(3), profile);
            // Otherwise some would sit by day too.
            profile.perching.interval = 1e5;
            sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(2000.0);
            sim.spawn((FlockFocus, Transform::from_xyz(focus, 0.0, 0.0)));
            has_wire.then(|| wire(&mut sim));
            sim.flock(profile, 20);
            sim.seconds(15.0);
            for _ in 0..2 {
                sim.insert_resource(TimeOfDay::Night);
                sim.until_all_are(&[by_night], limit);
                assert_eq!(sim.seconds(30.0).share_of(&[by_night]), 1.0);
                // A sleeping bird that is on the ground stays there.
                let is_up = |height: f32| (height - 7.0).abs() < 0.1;
                assert!(
                    focus > 1000.0
                        || sim.states().iter().all(|bird| is_up(bird.position.y) == has_wire)
                );
                sim.insert_resource(TimeOfDay::Day);
                sim.until_all_are(by_day, limit.min(20.0));
            }
        }
    }
}

#[test]
fn birds_whose_home_is_left_outside_the_walls_roost_within_them() {
    for beyond in [2.0, 40.0, 400.0] {
        let (mut sim, walls) = (Sim::lawn(3), Bounds::walls(vec3(300.0, 50.0, 300.0), 1.0));
        let flock = sim.flock(SpeciesProfile::pigeon(), 10);
        sim.insert(flock, Transform::from_xyz(150.0 + beyond, 0.0, 0.0));
        sim.seconds(1.0).world_mut().resource_mut::<FlockSettings>().bounds = walls;
        sim.insert_resource(TimeOfDay::Night);
        sim.until_all_are(&[Sitting], 60.0);
        let birds = sim.steps(1).states();
        assert!(birds.iter().all(|bird| (130.0..=150.0).contains(&bird.position.x)), "{birds:?}");
    }
}

#[test]
fn a_flock_that_slept_through_dusk_is_on_its_perch_when_the_player_comes() {
    let mut sim = Sim::lawn(4);
    sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(500.0);
    let focus = sim.spawn((FlockFocus, Transform::from_xyz(900.0, 0.0, 0.0)));
    wire(&mut sim);
    sim.flock(SpeciesProfile::sparrow(), 30);
    sim.seconds(5.0).insert_resource(TimeOfDay::Night);
    sim.seconds(5.0).insert(focus, Transform::default());
    for bird in sim.steps(2).entities() {
        assert!((sim.get::<Transform>(bird).translation.y - 7.0).abs() < 0.1);
        sim.get::<Perched>(bird);
    }
}

#[test]
fn ducks_sleep_on_the_water_and_a_call_comes_before_the_night() {
    let mut sim = Sim::new().with_pond();
    sim.insert_resource(TimeOfDay::Night);
    let flock = sim.flock(SpeciesProfile::duck(), 10);
    assert_eq!(sim.steps(1).share_of(&[Floating]), 1.0);
    assert!(sim.seconds(20.0).states().iter().all(|duck| duck.velocity == Vec3::ZERO));
    sim.insert(flock, PerchCall::Up);
    sim.until_all_are(&[Flying], 6.0);
}

#[test]
fn a_flock_can_start_sitting() {
    for space in [Space::Xyz, Space::Xy] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        wire(&mut sim);
        let sparrows = sim.sitting_flock(SpeciesProfile::sparrow(), 30);
        for bird in sim.steps(1).entities() {
            assert_eq!((*sim.get::<Activity>(bird), sim.velocity(bird)), (Sitting, Vec3::ZERO));
            assert!((sim.get::<Transform>(bird).translation.y - 7.0).abs() < 0.1);
        }
        assert_eq!(sim.seconds(3.0).share_of(&[Sitting]), 1.0);
        sim.until(30.0, |sim| sim.share_of(&[Flying]) > 0.5);
        sim.world_mut().despawn(sparrows);

        sim.sitting_flock(SpeciesProfile::pigeon(), 300);
        assert_eq!(sim.steps(1).share_of(&ON_FOOT), 1.0);
        assert!(sim.nearest_distances().into_iter().all(|distance| distance > 0.2));
    }
}
