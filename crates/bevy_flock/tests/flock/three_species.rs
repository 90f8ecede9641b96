//! Sparrows, gulls and predators behave as they should, in 2D and 3D.

use bevy::prelude::*;
use bevy_flock::{Launch, Start, prelude::*, scenario::View};

use crate::sim::{Sim, centre, mean, scenario, wanderer};

#[derive(Debug, Default)]
struct Character {
    spacing: f32,
    /// Radians per second.
    turn_rate: f32,
    alignment: f32,
    /// The share of the species that is in its largest flock.
    together: f32,
}

fn ten_minutes(name: &str) {
    let scenario = scenario(name);
    let View::Fixed { centre, radius } = scenario.view else { panic!("{name} has a fixed view") };
    let mut sim = Sim::start(&scenario);
    sim.set_link_distance(6.0);
    for species in ["sparrow", "gull"] {
        assert!(sim.measure(species).local_alignment < 0.45, "the start is random");
    }
    let mut characters = [Character::default(), Character::default()];
    let (mut farthest, mut least_in_view) = (0.0_f32, 1.0_f32);
    sim.seconds(20.0);
    const SAMPLES: f32 = 290.0;
    for _ in 0..SAMPLES as u32 {
        let states = sim.seconds(2.0).states();

        let distances = states.iter().map(|state| state.position.distance(centre));
        farthest = distances.clone().fold(farthest, f32::max);
        least_in_view =
            least_in_view.min(mean(distances.map(|distance| f32::from(distance < radius))));
        for (species, character) in ["sparrow", "gull"].into_iter().zip(&mut characters) {
            let (before, metrics, after) =
                (sim.states_of(species), sim.measure(species), sim.states_of(species));
            let turns = before
                .iter()
                .zip(after)
                .map(|(a, b)| a.velocity.normalize().distance(b.velocity.normalize()));
            character.turn_rate += mean(turns) / sim.dt() / SAMPLES;
            character.spacing += metrics.spacing / SAMPLES;
            character.alignment += metrics.local_alignment / SAMPLES;
            character.together += metrics.largest as f32 / metrics.count as f32 / SAMPLES;
        }
    }
    let [sparrow, gull] = &characters;
    println!(
        "{name}: sparrow {sparrow:?}, gull {gull:?}, farthest {farthest}, least in view {least_in_view}"
    );
    assert!(farthest < 1.25 * radius && least_in_view > 0.9, "flocks stay in view");
    assert!(
        sparrow.alignment > 0.9 && sparrow.together > 0.5 && gull.together > 0.5,
        "flocks form and merge"
    );
    assert!(sparrow.spacing * 1.5 < gull.spacing, "sparrows pack tighter");
    assert!(sparrow.turn_rate > 1.3 * gull.turn_rate, "sparrows turn faster");
    assert!(gull.alignment > sparrow.alignment, "gulls are better aligned");
}

#[test]
fn ten_minutes_in_3d() {
    ten_minutes("birds_3d");
}

#[test]
fn ten_minutes_in_2d() {
    ten_minutes("birds_2d");
}

fn together(sim: &mut Sim, profile: SpeciesProfile, count: u32, at: Vec3) {
    let start = Start::default().with_launch(Launch::Together { heading: Vec3::X }).with_offset(at);
    let species = sim.add(profile);
    sim.spawn(Flock::new(species, count).with_start(start));
}

#[test]
fn the_far_neighbour_merges_small_flocks() {
    let flocks_after = |neighbours| {
        let mut sim = Sim::new();
        let mut profile = wanderer();
        profile.perception.neighbours = neighbours;
        let species = sim.add(profile);
        for boid in 0..12 {
            sim.boid(
                &species,
                Vec3::new((boid % 4) as f32 * 0.8, 0.0, (boid / 4) as f32 * 15.0),
                Vec3::X * 10.0,
            );
        }
        sim.set_link_distance(5.0);
        assert_eq!(sim.measure("sparrow").flocks, 3);
        sim.seconds(30.0).measure("sparrow").flocks
    };
    assert_eq!(flocks_after(wanderer().perception.neighbours), 1);
    assert!(flocks_after(NeighbourChoice::Nearest { count: 3 }) > 1);
}

#[test]
fn predators_close_in_at_speed() {
    for space in [Space::Xyz, Space::Xy] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        together(&mut sim, SpeciesProfile::sparrow(), 100, Vec3::ZERO);
        let species = sim.add(SpeciesProfile::predator());
        let predator = sim.boid(&species, Vec3::new(-50.0, 40.0, 0.0), Vec3::NEG_X * 12.0);
        let (mut nearest, mut fastest) = (f32::INFINITY, 0.0_f32);
        for _ in 0..300 {
            let prey = sim.steps(4).states_of("sparrow");
            nearest = prey
                .iter()
                .map(|prey| prey.position.distance(sim.position(predator)))
                .fold(nearest, f32::min);
            fastest = fastest.max(sim.velocity(predator).length());
        }
        assert!(nearest < 1.5 && fastest > 19.0, "{space:?}: {nearest} m, {fastest} m/s");
    }
}

/// One attack is a matter of chance, so most of several have to show it.
#[test]
fn prey_turn_away_split_and_regroup() {
    let attack = |space, seed| {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_seed(seed));
        together(&mut sim, SpeciesProfile::sparrow(), 400, Vec3::ZERO);
        sim.set_link_distance(4.0);
        let share = |sim: &mut Sim| sim.measure("sparrow").largest as f32 / 400.0;
        let was_whole = share(sim.seconds(15.0)) > 0.95;

        let (prey, species) = (centre(&sim.states()), sim.add(SpeciesProfile::predator()));
        let predator = sim.boid(&species, prey + Vec3::X * 30.0, Vec3::NEG_X * 12.0);
        let (mut least, mut away) = (1.0_f32, Vec::new());
        for _ in 0..480 {
            let (before, threat) = (sim.states_of("sparrow"), sim.position(predator));
            for (before, after) in before.iter().zip(sim.steps(3).states_of("sparrow")) {
                if before.position.distance(threat) < 5.0 {
                    away.push(f32::from(
                        (after.velocity - before.velocity).dot(before.position - threat) > 0.0,
                    ));
                }
            }
            least = least.min(share(&mut sim));
        }
        assert!(mean(away) > 0.8, "{space:?}: they turn away");
        sim.world_mut().despawn(predator);
        was_whole && least < 0.8 && (0..60).any(|_| share(sim.seconds(1.0)) > 0.95)
    };
    for space in [Space::Xyz, Space::Xy] {
        let showing = (0..9).filter(|&seed| attack(space, seed)).count();
        assert!(showing >= 5, "{space:?}: they split and regroup in {showing} of 9");
    }
}

#[test]
fn two_flocks_of_one_species_keep_to_their_own_roosts() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::sparrow());
    let homes = [-300.0, 300.0].map(|x| Vec3::new(x, x / 10.0, 0.0));
    for home in homes {
        sim.spawn((Flock::new(species.clone(), 40), Transform::from_translation(home)));
    }
    for (flock, home) in sim.seconds(60.0).states().chunks(40).zip(homes) {
        let offset = centre(flock) - home;
        assert!(offset.xz().length() < 50.0 && (offset.y - 18.0).abs() < 6.0, "{offset}");
    }
}
