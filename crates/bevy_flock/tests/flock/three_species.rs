//! Sparrows, gulls and predators behave as they should, in 2D and 3D.

use bevy::prelude::*;
use bevy_flock::{Launch, Start, prelude::*, scenario::View};

use crate::{
    figures::check,
    sim::{Sim, centre, mean, scenario, wanderer},
};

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

/// Three rows of four set off side by side, 15 m apart and with no home. Chance alone brings some together.
#[test]
fn the_far_neighbour_merges_small_flocks() {
    let merges = |neighbours, seed| {
        let (mut sim, mut profile) =
            (Sim::with(FlockPlugin::default().with_seed(seed)), wanderer());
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
        (0..30).any(|_| sim.seconds(1.0).measure("sparrow").flocks == 1)
    };
    let share = |neighbours| mean((100..140).map(|seed| f32::from(merges(neighbours, seed))));
    check("runs that merge", share(wanderer().perception.neighbours), 0.6..);
    check("with only the nearest", share(NeighbourChoice::Nearest { count: 3 }), ..0.45);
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

/// What one attack does to 400 sparrows.
struct Attack {
    /// The share of the turns that are away from the predator, among the birds within 5 m of it.
    turning_away: f32,
    /// The share of the birds that the largest flock loses, at the worst moment.
    split: f32,
    /// The largest flock's share of the birds, at best, in the minute after the predator has gone.
    regrouped: f32,
}

fn attack(space: Space, seed: u64, flees: bool) -> Attack {
    let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_seed(seed));
    let mut sparrow = SpeciesProfile::sparrow();
    sparrow.flee.weight.enabled = flees;
    together(&mut sim, sparrow, 400, Vec3::ZERO);
    sim.set_link_distance(4.0);
    let share = |sim: &mut Sim| sim.measure("sparrow").largest as f32 / 400.0;
    let whole = share(sim.seconds(15.0));

    let (prey, species) = (sim.entities(), sim.add(SpeciesProfile::predator()));
    let start = centre(&sim.states()) + Vec3::X * 30.0;
    let predator = sim.boid(&species, start, Vec3::NEG_X * 12.0);
    let (mut least, mut away) = (whole, Vec::new());
    for _ in 0..120 {
        for _ in 0..5 {
            let threat = sim.position(predator);
            let all = prey.iter().map(|&own| (own, sim.position(own) - threat, sim.velocity(own)));
            let near: Vec<_> = all.filter(|(_, offset, _)| offset.length() < 5.0).collect();
            sim.steps(3);
            away.extend(near.into_iter().map(|(own, offset, before)| {
                f32::from((sim.velocity(own) - before).dot(offset) > 0.0)
            }));
        }
        least = least.min(share(&mut sim));
    }
    sim.world_mut().despawn(predator);
    let mut regrouped = 0.0_f32;
    for _ in 0..60 {
        if regrouped <= 0.95 {
            regrouped = regrouped.max(share(sim.seconds(1.0)));
        }
    }
    Attack { turning_away: mean(away), split: whole - least, regrouped }
}

/// How far one attack splits a flock is a matter of chance. The predator takes the nearest bird,
/// which is on the edge, and then rests, so it may only shave a few off. Hence the means.
#[test]
fn prey_turn_away_split_and_regroup() {
    for space in [Space::Xyz, Space::Xy] {
        let [fleeing, heedless] = [true, false]
            .map(|flees| (0..9).map(|seed| attack(space, seed, flees)).collect::<Vec<_>>());
        assert!(fleeing.iter().all(|own| own.turning_away > 0.8), "{space:?}");
        assert!(mean(heedless.iter().map(|own| own.turning_away)) < 0.6, "{space:?}");
        let splits = [&fleeing, &heedless].map(|all| mean(all.iter().map(|own| own.split)));
        assert!(splits[0] > 0.2 && splits[1] < 0.02, "{space:?}: {splits:?}");
        let regrouped = mean(fleeing.iter().map(|own| own.regrouped));
        assert!(regrouped > 0.9, "{space:?}: {regrouped}");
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
