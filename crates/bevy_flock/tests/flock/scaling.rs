//! The same flock at another size and speed.

use std::fs;

use bevy::prelude::*;
use bevy_flock::{Start, prelude::*, rules::NoiseLaw};

use crate::{
    figures::*,
    sim::{Sim, assets, mean},
};

#[test]
fn moths_dragons_and_slow_starlings_are_the_same_flock() {
    let cases = [
        ("sparrow", 0.15, 0.12),
        ("gull", 8.0, 2.5),
        ("sparrow", 8.0, 2.5),
        ("rome_starling", 1.0, 0.4),
        ("starling", 1.0, 0.4),
        ("herring", 0.2, 0.3),
    ];
    for (name, length, speed) in cases {
        let figures = |length: f32, speed: f32, run| {
            let (mut sim, flock) =
                one_flock(preset(name).scaled(length, speed), 100, Space::Xyz, run);
            sim.world_mut().get_mut::<Flock>(flock).unwrap().start = Start::formed(1.5 * length);
            sim.seconds(10.0 * length / speed);
            let samples: Vec<_> = (0..20).map(|_| sim.seconds(length / speed).states()).collect();
            let speeds = samples.iter().flatten().map(|own| own.velocity.length());
            vec2(mean(samples.iter().map(|own| spacing(own))) / length, mean(speeds) / speed)
        };
        let ratio = figures(length, speed, 1) / figures(1.0, 1.0, 0);
        println!("{name} at {length} and {speed}");
        check("spacing over that asked for", ratio.x, 0.85..1.15);
        check("speed", ratio.y, 0.9..1.1);
    }
}

/// How many sheep walk at one time is a matter of chance, so it takes a large herd to tell.
#[test]
fn small_slow_and_large_sheep_graze_as_sheep_do() {
    let figures = |length: f32, speed: f32, run| {
        let (mut sim, flock) =
            one_flock(preset("sheep").scaled(length, speed), 1000, Space::Xyz, run);
        sim.world_mut().get_mut::<Flock>(flock).unwrap().start = Start::formed(1.5 * length);
        sim.insert(flock, Roost::new(100.0 * length));
        sim.seconds(10.0 * length / speed);
        let samples: Vec<_> = (0..20).map(|_| sim.seconds(length / speed).states()).collect();
        let speeds = samples.iter().flatten().map(|state| state.velocity.length() / speed);
        let pace = mean(speeds.clone().filter(|&speed| speed > 0.1));
        vec3(mean(samples.iter().map(|states| spacing(states))) / length, mean(speeds), pace)
    };
    let usual = figures(1.0, 1.0, 0);
    for (length, speed) in [(0.15, 0.12), (1.0, 0.4), (3.0, 2.0)] {
        let ratio = figures(length, speed, 1) / usual;
        println!("sheep at {length} and {speed}: {ratio}");
        check("spacing over that asked for", ratio.x, 0.9..1.1);
        check("mean speed", ratio.y, 0.85..1.15);
        check("speed of those that walk", ratio.z, 0.95..1.05);
    }
}

/// Where some boids are after half a second of their own time, with something for every rule to do.
fn places(profile: &SpeciesProfile, length: f32, speed: f32) -> Vec<Vec3> {
    let (size, is_flat) = (profile.appearance.span * 12.0 * length, profile.name == "delaunay");
    let space = if is_flat { Space::Xz } else { Space::Xyz };
    let bounds = Bounds::walls(Vec3::splat(size * 4.0), size * 1.8);
    let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_bounds(bounds));
    sim.insert_resource(Time::<Fixed>::from_seconds(f64::from(length / speed) / 64.0));
    let mut own = profile.clone();
    own.roost.radius = profile.appearance.span * 4.0;
    (own.flee.species, own.avoid.species) = (vec!["other".into()], vec!["other".into()]);
    (own.hunt.species, own.habitat.step_height) = (vec!["other".into()], 0.0);
    let own = sim.add(own.scaled(length, speed));
    let other = sim.add(SpeciesProfile::default().with_name("other").scaled(length, speed));
    let spread = |number: u8| (f32::from(number) * vec3(0.62, 0.75, 0.57)).fract() - 0.5;
    let boids: Vec<_> = (1..30)
        .map(|number| {
            let velocity = (spread(number * 7) + Vec3::X).normalize() * profile.cruise.speed;
            let boid = sim.boid(&own, spread(number) * size, velocity * speed);
            if number % 4 == 0 && profile.name != "sheep" {
                sim.insert(boid, Goal::point(Vec3::NEG_Z * size));
            }
            boid
        })
        .collect();
    sim.boid(&other, Vec3::X * size, Vec3::ZERO);
    sim.world_mut().trigger(Scare::new(Vec3::Z * size * 0.5, size * 0.3).with_duration(9.0));
    sim.steps(32);
    boids.iter().map(|&boid| sim.position(boid) / size).collect()
}

#[test]
fn every_shipped_species_takes_the_same_path_at_another_scale() {
    for file in fs::read_dir(assets().join("species")).unwrap() {
        let path = file.unwrap().path();
        let mut profile = SpeciesProfile::from_file(&path).unwrap();
        // These take the steps to be as long as they were, and here they are not.
        profile.bias.period = 1000;
        if profile.perception.decision_rate.is_none() && profile.noise.law != NoiseLaw::Drift {
            profile.noise.weight = Weight::ZERO;
        }
        let usual = places(&profile, 1.0, 1.0);
        for (length, speed) in [(0.25, 0.25), (0.25, 0.125)] {
            let errors = places(&profile, length, speed).into_iter().zip(&usual);
            let error = mean(errors.map(|(own, usual)| own.distance(*usual)));
            assert!(error < 1e-3, "{path:?} at {length} and {speed} strays by {error}");
        }
    }
}

#[test]
fn a_scale_of_one_changes_nothing_and_a_senseless_one_is_invalid() {
    assert_eq!(preset("sheep").scaled(1.0, 1.0), preset("sheep"));
    for bad in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(preset("sparrow").scaled(bad, 1.0).validate().is_err(), "a length of {bad}");
        assert!(preset("sparrow").scaled(1.0, bad).validate().is_err(), "a speed of {bad}");
    }
}

const MOTH: &str = "// Moths.\n(scale: (length: 0.15, speed: 0.12), cruise: (weight: 1.1, speed: 10), roost: (radius: 7))";

#[test]
fn a_file_asks_for_a_scale_and_keeps_it_when_it_is_rewritten() {
    let mut moth = SpeciesProfile::from_ron(MOTH, "moth").unwrap();
    let plain = SpeciesProfile::from_ron(MOTH.replace("scale:", "/*").replace("12),", "*/"), "");
    assert_eq!(moth, plain.unwrap().scaled(0.15, 0.12));
    assert_eq!(SpeciesProfile::from_ron(moth.to_ron(), "").as_ref(), Ok(&moth));
    assert_eq!(moth.rewrite_ron(MOTH, "moth").unwrap(), MOTH.as_bytes());

    moth.roost.radius *= 2.0;
    let text = String::from_utf8(moth.rewrite_ron(MOTH, "moth").unwrap()).unwrap();
    let (start, radius) = text.trim_end_matches(')').rsplit_once(' ').unwrap();
    assert!(MOTH.starts_with(start), "{text}");
    assert!((radius.parse::<f32>().unwrap() - 14.0).abs() < 1e-4, "{text}");
}

#[test]
fn a_scenario_scales_its_species_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lamp.scenario.ron");
    fs::write(folder.path().join("moth.species.ron"), MOTH).unwrap();
    fs::write(&path, r#"(flocks: [(species: "moth.species.ron")])"#).unwrap();
    let found = Scenario::from_file(path).unwrap().flocks.remove(0).profile;
    assert_eq!(Ok(found), SpeciesProfile::from_ron(MOTH, ""));
}

#[test]
fn a_bad_scale_in_a_file_is_pointed_at() {
    for (text, cause) in [
        ("(\nscale: (length: 0))", "scale.length"),
        ("(\nscale: (speed: NaN))", "scale.speed"),
        ("(\nscale: (size: 2))", "size"),
        ("(motion: (max_speed: 1e6),\nscale: (speed: 10))", "motion.max_speed"),
    ] {
        let error = SpeciesProfile::from_ron(text, "moth").unwrap_err();
        assert!(error.cause.contains(cause) && error.place.is_some_and(|at| at.0 == 2), "{error}");
    }
}

#[test]
fn a_scaled_file_takes_any_speed_and_serde_alone_does_not_pass_for_reading_one() {
    let file = "(scale: (length: 8, speed: 2.5), bias: (weight: 1))";
    for speed in [0.3, 0.7, 1.5, 2.9] {
        let edited = SpeciesProfile::from_ron(file, "").unwrap().scaled(1.0, speed);
        let read = SpeciesProfile::from_ron(edited.rewrite_ron(file, "").unwrap(), "").unwrap();
        assert!((read.cruise.speed - 25.0 * speed).abs() < 1e-3);
    }
    let unscaled: SpeciesProfile = ron::from_str(file).unwrap();
    assert_eq!(unscaled.validate().unwrap_err().field, "scale");
}
