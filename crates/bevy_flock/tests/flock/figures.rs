//! The figures by which presets are compared with real animals, found by brute force.

use bevy::prelude::*;
use bevy_flock::prelude::*;

use crate::sim::{Sim, State, assets, centre, mean};

pub fn preset(name: &str) -> SpeciesProfile {
    SpeciesProfile::from_file(assets().join(format!("species/{name}.species.ron"))).unwrap()
}

/// A world with one flock. The presets were tuned on other seeds than these.
pub fn one_flock(profile: SpeciesProfile, count: u32, space: Space, run: u64) -> (Sim, Entity) {
    let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_seed(100 + run));
    let flock = sim.flock(profile, count);
    (sim, flock)
}

#[track_caller]
pub fn check(name: &str, value: f32, wanted: impl std::ops::RangeBounds<f32> + std::fmt::Debug) {
    println!("{name}: {value:.2}");
    assert!(wanted.contains(&value), "{name} is {value}, and not in {wanted:?}");
}

/// The six nearest to one of them, nearest first.
pub fn six_nearest(states: &[State], own: usize) -> Vec<usize> {
    let distance =
        |&other: &usize| states[own].position.distance_squared(states[other].position).to_bits();
    let mut others: Vec<_> =
        (0..states.len()).filter(|&other| other != own).map(|own| (distance(&own), own)).collect();
    others.select_nth_unstable(6);
    others[..6].sort_unstable();
    others[..6].iter().map(|own| own.1).collect()
}

/// The places of up to sixty of them, evenly picked.
pub fn some(states: &[State]) -> impl Iterator<Item = usize> + use<> {
    (0..states.len()).step_by(states.len().div_ceil(60))
}

pub fn spacing(states: &[State]) -> f32 {
    mean(
        some(states)
            .map(|own| states[own].position.distance(states[six_nearest(states, own)[0]].position)),
    )
}

/// It is 1 for a triangular lattice, and about 0.37 for random points.
pub fn sixfold_order(states: &[State]) -> f32 {
    mean(some(states).map(|own| {
        let bearing =
            |other: usize| (states[other].position - states[own].position).xz().to_angle();
        let all = six_nearest(states, own)
            .into_iter()
            .map(|other| Vec2::from_angle(6.0 * bearing(other)));
        all.sum::<Vec2>().length() / 6.0
    }))
}

pub fn heading(states: &[State]) -> Vec3 {
    states.iter().map(|own| own.velocity.normalize_or_zero()).sum::<Vec3>() / states.len() as f32
}

pub fn polarisation(states: &[State]) -> f32 {
    heading(states).length()
}

/// It is 1 if all go round their centre one way.
pub fn rotation(states: &[State]) -> f32 {
    let middle = centre(states);
    let turn = |own: &State| {
        (own.position - middle)
            .xz()
            .normalize_or_zero()
            .perp_dot(own.velocity.normalize_or_zero().xz())
    };
    mean(states.iter().map(turn)).abs()
}

/// Their length over their width as seen from above, by the spread along each axis.
pub fn elongation(states: &[State]) -> f32 {
    let middle = centre(states);
    let offsets = || states.iter().map(|own| (own.position - middle).xz());
    let all: f32 = offsets().map(Vec2::length_squared).sum();
    // Doubling its angle makes an offset and its opposite add up.
    let lengthwise = offsets().map(|own| own.rotate(own)).sum::<Vec2>().length();
    ((all + lengthwise) / (all - lengthwise)).sqrt()
}

/// The mean distance from their centre.
pub fn spread(states: &[State]) -> f32 {
    let middle = centre(states);
    mean(states.iter().map(|own| own.position.distance(middle)))
}

/// A hunter with no will of its own, which goes on as it is sent.
pub fn intruder(sim: &mut Sim, position: Vec3, velocity: Vec3) -> Entity {
    let mut profile = SpeciesProfile::default().with_name("predator");
    profile.obstacles.weight = Weight::ZERO;
    let species = sim.add(profile);
    sim.boid(&species, position, velocity)
}
