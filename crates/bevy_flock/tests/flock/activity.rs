//! The one state of an animal, as the game reads it.

use bevy::prelude::*;
use bevy_flock::full_prelude::{Activity::*, *};

use crate::{sim::Sim, yard::meadow};

/// Each change that Bevy's change detection reported.
#[derive(Resource, Default)]
struct Changes(Vec<(Entity, Activity)>);

fn watch(sim: &mut Sim) {
    let note = |changed: Query<(Entity, &Activity), Changed<Activity>>,
                mut all: ResMut<Changes>| {
        all.0.extend(changed.iter().map(|(boid, &activity)| (boid, activity)));
    };
    sim.init_resource::<Changes>().add_systems(FixedLast, note);
}

fn history(sim: &Sim, boid: Entity) -> Vec<Activity> {
    let changes = sim.world().resource::<Changes>().0.iter();
    changes.filter(|change| change.0 == boid).map(|change| change.1).collect()
}

#[test]
fn a_bird_flies_lands_sits_takes_off_and_flies() {
    let mut sim = Sim::new();
    watch(&mut sim);
    let perch = sim.spawn(Perch::line(vec3(-10.0, 6.0, 0.0), vec3(10.0, 6.0, 0.0)));
    sim.flock(SpeciesProfile::sparrow(), 10);
    let birds = sim.steps(2).entities();
    for _ in 0..64 * 90 {
        sim.steps(1);
        for &bird in &birds {
            let is_perched = sim.world().get::<Perched>(bird).is_some();
            assert_eq!(*sim.get::<Activity>(bird) == Sitting, is_perched);
        }
    }
    let visit = [Flying, Landing, Sitting, TakingOff, Flying];
    let has_visited = |&bird: &Entity| history(&sim, bird).windows(5).any(|five| five == visit);
    assert!(birds.iter().any(has_visited));
    sim.world_mut().despawn(perch);
    sim.seconds(5.0);
    for bird in birds {
        assert_eq!(*sim.get::<Activity>(bird), Flying);
        assert!(history(&sim, bird).array_windows().all(|[before, after]| before != after));
    }
}

#[test]
fn a_sheep_stands_and_walks_as_its_speed_shows() {
    let mut sim = meadow();
    watch(&mut sim);
    let herd = sim.herd(12, Vec3::ZERO);
    let sheep = sim.seconds(10.0).entities();
    // For each of the two states, how often a sheep in it is still, and how often it moves.
    let mut counts = [[0; 2]; 2];
    for _ in 0..120 {
        sim.seconds(0.5);
        for &boid in &sheep {
            let state = [Standing, Walking].iter().position(|state| state == sim.get(boid));
            counts[state.unwrap()][usize::from(sim.velocity(boid).length() > 0.05)] += 1;
        }
    }
    let [standing, walking] = counts;
    assert!(standing[0] > 5 * standing[1] && walking[1] > 5 * walking[0], "{counts:?}");
    let is_every = |sim: &Sim, state| sheep.iter().all(|&boid| *sim.get::<Activity>(boid) == state);
    sim.insert(herd, Goal::point(Vec3::X * 40.0));
    assert!(is_every(sim.seconds(10.0), Walking));
    sim.send(herd, Vec3::X * 40.0, 60.0);
    assert!(is_every(sim.seconds(10.0), Standing));
    let repeats = |&boid: &Entity| history(&sim, boid).array_windows().any(|[a, b]| a == b);
    assert!(!sheep.iter().any(repeats));
}

#[test]
fn it_follows_the_species_and_not_what_the_game_writes() {
    let mut sim = Sim::new();
    let (herring, gull) = (sim.add(SpeciesProfile::herring()), sim.add(SpeciesProfile::gull()));
    let boid = sim.boid(&herring, Vec3::NEG_Y * 5.0, Vec3::X);
    assert_eq!(*sim.steps(1).get::<Activity>(boid), Swimming);
    sim.insert(boid, Sitting);
    assert_eq!(*sim.steps(1).get::<Activity>(boid), Swimming);
    sim.insert(boid, Species(gull));
    assert_eq!(*sim.steps(1).get::<Activity>(boid), Flying);
}
