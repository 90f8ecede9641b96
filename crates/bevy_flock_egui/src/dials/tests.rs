//! Each dial does what it says, for every preset.

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{PerchCall, Start, prelude::*};

use super::*;
use crate::species::PRESETS;

/// A flock whose dial stands at `position`. An update takes half a second at the usual speed, and
/// covers as much of the path at any other: grazers slow down as they settle. Birds stay in the air.
fn flock(preset: &SpeciesProfile, dial: Dial, position: f32) -> App {
    let (mut profile, mut app) = (preset.clone(), App::new());
    Dials::default().set(&mut profile, dial, position);
    assert_eq!(profile.validate(), Ok(()));
    let steps = (32.0 / if dial == Speed { position } else { 1.0 }).round() as u32;
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), FlockPlugin::default()))
        .insert_resource(Time::<Virtual>::from_max_delta(std::time::Duration::MAX))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(steps));
    let usual = if preset.swarm.weight.is_active() { 0.1 } else { 1.5 };
    let spacing = usual * if dial == Size { position } else { 1.0 };
    let species = app.world_mut().add_asset(profile);
    app.world_mut()
        .spawn((Flock::new(species, 40).with_start(Start::formed(spacing)), PerchCall::Up));
    (0..8).for_each(|_| app.update());
    app
}

/// The positions and velocities after another update.
fn advance(app: &mut App) -> Vec<(Vec3, Vec3)> {
    app.update();
    let world = app.world_mut();
    let mut boids = world.query::<(&Boid, &Position, &Velocity)>();
    let mut all: Vec<_> = boids
        .iter(world)
        .map(|(boid, position, velocity)| (boid.id(), position.0, velocity.0))
        .collect();
    all.sort_by_key(|&(id, ..)| id);
    all.into_iter().map(|(_, position, velocity)| (position, velocity)).collect()
}

/// The mean, over a while, of a figure of each boid and its nearest neighbour.
fn over_pairs(mut app: App, figure: impl Fn([(Vec3, Vec3); 2]) -> f32) -> f32 {
    let mut sum = 0.0;
    for all in (0..12).map(|_| advance(&mut app)) {
        for &boid in &all {
            let others = all.iter().filter(|other| other.0 != boid.0);
            let nearest = others.min_by_key(|other| other.0.distance_squared(boid.0).to_bits());
            sum += figure([boid, *nearest.unwrap()]) / (12 * all.len()) as f32;
        }
    }
    sum
}

/// A measurement that should rise with the dial.
fn figure(preset: &SpeciesProfile, dial: Dial, position: f32) -> f32 {
    let spacing = |app| over_pairs(app, |[a, b]| a.0.distance(b.0));
    match dial {
        Size => spacing(flock(preset, dial, position)),
        Tight => spacing(flock(preset, dial, position)).recip(),
        Speed => over_pairs(flock(preset, dial, position), |[boid, _]| boid.1.length()),
        Orderly => {
            over_pairs(flock(preset, dial, position), |[a, b]| a.1.angle_between(b.1)).recip()
        }
        // For boids that are alone and have no home, nothing but noise changes their velocities.
        Restless => {
            let mut loner = preset.clone();
            (loner.perception.range, loner.roost.weight) = (0.2, Weight::ZERO);
            (loner.height.weight, loner.alignment.rally) = (Weight::ZERO, 0.0);
            loner.swarm.weight = Weight::ZERO;
            let mut app = flock(&loner, dial, position);
            let samples: Vec<_> = (0..8).map(|_| advance(&mut app)).collect();
            let pairs =
                samples.array_windows().flat_map(|[before, after]| before.iter().zip(after));
            pairs.map(|(before, after)| before.1.xz().distance(after.1.xz())).sum()
        }
        // How far a scare moves the boids from where they would have been.
        Shy => {
            let [mut calm, mut scared] = [(); 2].map(|()| flock(preset, dial, position));
            let middle = [&mut calm, &mut scared].map(advance)[0][0].0;
            scared.world_mut().trigger(Scare::new(middle, 60.0));
            let [calm, scared] = [&mut calm, &mut scared].map(advance);
            calm.iter().zip(scared).map(|(calm, scared)| calm.0.distance(scared.0)).sum()
        }
    }
}

#[test]
fn each_dial_does_what_it_says_for_every_preset() {
    let mut failures = Vec::new();
    for (name, preset) in PRESETS {
        for (dial, ..) in DIALS {
            let [low, high] = [1.0 / 3.0, 3.0].map(|position| figure(&preset(), dial, position));
            println!("{name}, {dial:?}: {:.2}", high / low);
            let least = match dial {
                Speed => 7.0,
                Size => 4.0,
                _ => 1.3,
            };
            if !(least..).contains(&(high / low)) {
                failures.push((name, dial, low, high));
            }
        }
    }
    assert_eq!(failures, []);
}

#[test]
fn tight_pigeons_forage_closer_together() {
    let [loose, tight] = [0.5, 2.0].map(|position| {
        let mut app = flock(&SpeciesProfile::pigeon(), Tight, position);
        let world = app.world_mut();
        let flock = world.query_filtered::<Entity, With<Flock>>().single(world).unwrap();
        world.entity_mut(flock).remove::<PerchCall>();
        (0..50).for_each(|_| app.update());
        over_pairs(app, |[a, b]| a.0.distance(b.0))
    });
    assert!(tight < loose / 2.5, "{loose} m, and {tight} m");
}

#[test]
fn orderly_grazers_come_to_face_one_way() {
    let [usual, orderly] = [1.0, 2.0].map(|position| {
        let mut app = flock(&SpeciesProfile::sheep(), Orderly, position);
        (0..100).for_each(|_| app.update());
        over_pairs(app, |[a, b]| a.1.angle_between(b.1)).to_degrees()
    });
    assert!(orderly < usual / 2.0, "neighbours face {usual}° apart, and {orderly}° at 2");
}

#[test]
fn turning_the_dials_back_restores_the_species() {
    for (_, preset) in PRESETS {
        let (mut profile, mut dials) = (preset(), Dials::default());
        for position in [0.3, 3.7, 1.0] {
            DIALS.iter().for_each(|&(dial, ..)| dials.set(&mut profile, dial, position));
            assert_eq!(profile == preset(), position == 1.0);
        }
    }
}

#[test]
fn a_dial_comes_back_also_after_another_edit() {
    for (dial, ..) in DIALS {
        let (mut profile, mut dials) = (SpeciesProfile::sparrow(), Dials::default());
        dials.set(&mut profile, dial, 4.0);
        profile.name = "tit".into();
        dials.set(&mut profile, dial, 1.0);
        assert_eq!(profile, SpeciesProfile::sparrow().with_name("tit"), "{dial:?}");
    }
}
