//! A falcon's stoop.

use bevy::prelude::*;
use bevy_flock::{Resting, prelude::*, rules::HuntLaw};

use crate::sim::{Sim, falcon};

/// The hunter's greatest height over a starling that flies in a curve, and its velocity at the catch.
fn hunt(mut hunter: SpeciesProfile, space: Space) -> (f32, Option<Vec3>) {
    let mut sim = Sim::with(FlockPlugin::default().with_space(space));
    let mut starling = SpeciesProfile::default().with_name("starling");
    (starling.bias.weight, starling.cruise.weight) = (Weight::new(2.0), Weight::new(5.0));
    (hunter.hunt.catch_distance, hunter.roost.weight) = (0.6, Weight::ZERO);
    let (starling, hunter) = (sim.add(starling), sim.add(hunter));
    let prey = sim.boid(&starling, Vec3::ZERO, Vec3::X * 10.0);
    let hunter = sim.boid(&hunter, vec3(-60.0, -10.0, 30.0), Vec3::Z * 12.0);
    let mut highest = f32::MIN;
    for _ in 0..64 * 60 {
        highest = highest.max(sim.steps(1).position(hunter).y - sim.position(prey).y);
        if sim.world().get::<Resting>(hunter).is_some() {
            return (highest, Some(sim.velocity(hunter)));
        }
    }
    (highest, None)
}

#[test]
fn a_falcon_climbs_above_its_prey_and_strikes_from_a_fast_dive() {
    let (highest, strike) = hunt(falcon(), Space::Xyz);
    let strike = strike.expect("no catch");
    println!("from {highest} m, at {} m/s", strike.length());
    assert!((34.0..50.0).contains(&highest), "{highest}");
    assert!((31.0..=39.01).contains(&strike.length()) && strike.y < -15.0, "{strike}");
}

#[test]
fn the_predator_preset_needs_only_the_law_and_in_a_plane_it_chases() {
    let mut predator = SpeciesProfile::predator();
    predator.hunt.law = HuntLaw::Chase;
    let chasing = hunt(predator.clone(), Space::Xz).1;
    assert!(hunt(predator.clone(), Space::Xyz).0 < 30.0);
    predator.hunt.law = HuntLaw::Stoop { height: 60.0, speed: 26.0, gain: 2.6 };
    let (highest, strike) = hunt(predator.clone(), Space::Xyz);
    assert!(
        highest > 50.0 && strike.is_some_and(|strike| strike.y < -10.0),
        "{highest} {strike:?}"
    );

    let stooping = hunt(predator, Space::Xz).1;
    assert!(stooping.is_some() && stooping == chasing);
}

#[test]
fn in_the_dive_it_steers_by_proportional_navigation() {
    let mut sim = Sim::new();
    let (starling, falcon) =
        (sim.add(SpeciesProfile::default().with_name("starling")), sim.add(falcon()));
    let (offset, own, other) = (vec3(10.0, -40.0, 0.0), vec3(9.0, -28.0, 2.0), vec3(3.0, 0.0, 9.0));
    sim.boid(&starling, offset, other);
    let hunter = sim.boid(&falcon, Vec3::ZERO, own);
    sim.insert(hunter, Inspection::default());
    let rules = &sim.steps(1).get::<Inspection>(hunter).rules;
    let share = |name| rules.iter().find(|rule| rule.0 == name).unwrap().1;
    let expected = 2.6 * (offset.cross(other - own) / offset.length_squared()).cross(own);
    assert!(share("hunt").distance(expected) < 1e-3, "{rules:?} but expected {expected}");
    assert_eq!([share("height"), share("level_flight")], [Vec3::ZERO; 2]);
}

#[test]
fn after_missing_prey_on_the_ground_it_climbs_again() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    let mut hunter = falcon();
    hunter.hunt.catch_distance = 0.0;
    let (prey, hunter) = (sim.add(SpeciesProfile::sheep().with_name("gull")), sim.add(hunter));
    sim.boid(&prey, Vec3::ZERO, Vec3::X);
    let hunter = sim.boid(&hunter, vec3(-20.0, 45.0, 0.0), Vec3::X * 12.0);
    let heights: Vec<f32> = (0..100).map(|_| sim.steps(16).position(hunter).y).collect();
    let mut after_the_dive = heights.iter().skip_while(|&&height| height > 8.0);
    assert!(after_the_dive.any(|&height| height > 30.0), "{heights:?}");
}

#[test]
fn a_falcon_whose_hunting_is_overridden_flies_as_if_it_saw_no_prey() {
    let [with_prey, without] = ["starling", "stone"].map(|name| {
        let mut sim = Sim::new();
        let (prey, hunter) =
            (sim.add(SpeciesProfile::default().with_name(name)), sim.add(falcon()));
        let hunter = sim.boid(&hunter, Vec3::Y * 50.0, Vec3::X * 12.0);
        sim.insert(hunter, Overrides::default().with_weight("hunt", 0.0));
        sim.boid(&prey, Vec3::ZERO, Vec3::X);
        sim.seconds(3.0).position(hunter)
    });
    assert_eq!(with_prey, without);
}
