//! Birds on water.

use bevy::prelude::*;
use bevy_flock::{Activity::*, full_prelude::*};

use crate::{
    park::ON_FOOT,
    sim::{Sim, mean},
};

/// A mallard's, in metres.
const BODY_LENGTH: f32 = 0.55;

#[test]
fn ducks_land_on_water_paddle_as_real_ones_and_walk_out_onto_the_bank() {
    for (seed, space) in [(531, Space::Xyz), (532, Space::Xyz), (533, Space::Xz)] {
        let mut sim = Sim::seeded(FlockPlugin::default().with_space(space), seed).with_pond();
        sim.flock(SpeciesProfile::duck(), 14);
        sim.until(20.0, |sim| sim.share_of(&[Floating]) > 0.0);
        sim.until(20.0, |sim| sim.share_of(&[Flying, Landing]) == 0.0);
        let (mut spacings, mut speeds, mut ashore) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..400 {
            assert_eq!(sim.seconds(0.5).share_of(&[Flying, Landing, TakingOff]), 0.0);
            ashore.push(sim.share_of(&ON_FOOT));
            for (duck, activity) in sim.states().into_iter().zip(sim.activities()) {
                let ground = ((duck.position.xz().length() - 9.0) / 9.0).min(0.8);
                let height = if activity == Floating { 0.0 } else { ground };
                assert!((duck.position.y - height).abs() < 0.02 && height > -0.1, "{duck:?}");
            }
            let speed = mean(sim.states().iter().map(|duck| duck.velocity.length()));
            // The figures are of a raft that is on the move.
            if sim.share_of(&[Floating]) == 1.0
                && sim.states().iter().all(|duck| duck.velocity.length() > 0.3)
            {
                spacings.extend(sim.nearest_distances());
                speeds.push(speed);
            }
        }
        let (spacing, speed) = (mean(spacings) / BODY_LENGTH, mean(speeds) / BODY_LENGTH);
        println!("seed {seed}: ducks are {spacing:.2} lengths apart, at {speed:.2} a second");
        assert!((1.2..1.7).contains(&spacing) && (1.7..2.3).contains(&speed));
        assert!(ashore.iter().any(|&share| share > 0.8) && mean(ashore) < 0.5, "seed {seed}");
    }
}

#[test]
fn they_ride_a_sea_and_a_pond_that_rise_and_fall() {
    for is_pond in [false, true] {
        let (mut sim, mut duck) = (Sim::lawn(21), SpeciesProfile::duck());
        duck.foraging.water_share = 1.0;
        let pond = sim.spawn(Transform::default());
        let set_surface = |sim: &mut Sim, height: f32| match is_pond {
            true => sim.insert(
                pond,
                (Pond::new(vec3(9.0, 6.0, 9.0)), Transform::from_xyz(0.0, height, 0.0)),
            ),
            false => _ = sim.insert_resource(Water::new(height)),
        };
        set_surface(&mut sim, 2.0);
        sim.flock(duck, 8);
        sim.until_all_are(&[Floating], 40.0);
        for step in 0..64 * 40 {
            let height = 2.0 + 1.2 * (step as f32 / 100.0).sin();
            set_surface(&mut sim, height);
            for duck in sim.steps(1).states() {
                assert!((duck.position.y - height).abs() < 1e-3, "{duck:?} in step {step}");
                assert!(!is_pond || duck.position.xz().abs().max_element() <= 4.5);
            }
        }
    }
}

#[test]
fn a_tide_lifts_ducks_off_the_ground_and_puts_pigeons_up() {
    for (profile, activity) in
        [(SpeciesProfile::duck(), Floating), (SpeciesProfile::pigeon(), Flying)]
    {
        let mut sim = Sim::lawn(31);
        sim.sitting_flock(profile, 8);
        assert_eq!(sim.seconds(2.0).share_of(&ON_FOOT), 1.0);
        for step in 0..64 * 25 {
            sim.insert_resource(Water::new((step as f32 / 400.0).min(1.0) - 0.1));
            sim.steps(1);
        }
        assert_eq!(sim.share_of(&[activity]), 1.0);
    }
}

#[test]
fn they_keep_out_of_posts_and_off_a_high_quay() {
    let mut sim = Sim::lawn(41);
    sim.insert_resource(Water::new(1.0));
    let quay =
        (Obstacle::Cuboid { size: vec3(10.0, 6.0, 60.0) }, Transform::from_xyz(8.0, 0.0, 0.0));
    sim.spawn(quay);
    sim.spawn((
        Obstacle::Cuboid { size: vec3(1.0, 9.0, 1.0) },
        Transform::from_xyz(-2.0, 0.0, 1.0),
    ));
    let flock = sim.sitting_flock(SpeciesProfile::duck(), 20);
    sim.insert(flock, Transform::from_xyz(0.0, 1.0, 0.0));
    for _ in 0..600 {
        for duck in sim.seconds(0.25).states() {
            let from_post = (duck.position.xz() - vec2(-2.0, 1.0)).abs().max_element();
            assert!(
                duck.position.y > 2.9
                    || from_post > 0.55 && !(2.95..13.05).contains(&duck.position.x),
                "{duck:?}"
            );
        }
    }
}

#[test]
fn gulls_can_be_set_to_come_and_go_on_the_sea() {
    let (mut sim, mut gull) = (Sim::new(), SpeciesProfile::gull());
    sim.insert_resource(Water::new(0.0));
    let released = sim.flock(gull.clone(), 20);
    assert_eq!(sim.seconds(30.0).share_of(&[Flying]), 1.0);
    sim.world_mut().despawn(released);
    gull.foraging = SpeciesProfile::duck().foraging;
    gull.foraging.rest = Some(15.0);
    sim.flock(gull, 20);
    sim.seconds(30.0);
    let afloat = mean((0..60).map(|_| sim.seconds(1.0).share_of(&[Floating])));
    assert!((0.2..0.7).contains(&afloat) && sim.share_of(&ON_FOOT) == 0.0, "{afloat}");
}
