//! What happens to a flock reaches it, however far it is from the player and however seldom it decides.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, centre},
    yard::meadow,
};

/// Flocks sleep 300 m from the origin.
fn with_player(mut sim: Sim) -> Sim {
    sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(300.0);
    sim.spawn(FlockFocus);
    sim
}

#[test]
fn the_shortest_scare_frightens_a_herd_whenever_it_comes() {
    for (distance, decision_rate) in [(20.0, 10.0), (20.0, 1.0), (450.0, 10.0), (3000.0, 10.0)] {
        for (delay, duration) in (0..16).map(|delay| (delay * 5, [0.0, 0.1][delay as usize % 2])) {
            let (mut sim, at, mut sheep) = (meadow(), Vec3::X * distance, SpeciesProfile::sheep());
            // With no alarm, each has to hear the shot for itself.
            (sheep.perception.decision_rate, sheep.perception.range) = (Some(decision_rate), 0.1);
            sim.spawn(FlockFocus);
            let herd = sim.flock(sheep, 5);
            sim.insert(herd, Transform::from_translation(at));
            sim.steps(64 + delay).world_mut().trigger(Scare::new(at, 30.0).with_duration(duration));
            let mut calm = sim.entities();
            for _ in 0..16 {
                sim.steps(8);
                calm.retain(|&boid| *sim.get::<Mood>(boid) != Mood::Afraid);
            }
            assert_eq!(calm, [], "{distance} m, {decision_rate} Hz, step {delay}");
        }
    }
}

#[test]
fn a_scare_that_has_ended_does_not_frighten_a_near_herd_that_comes_later() {
    let mut sim = with_player(meadow());
    sim.herd(5, Vec3::X * 200.0);
    sim.seconds(1.0).world_mut().trigger(Scare::new(Vec3::ZERO, 30.0).with_duration(0.1));
    sim.seconds(0.5).herd(5, Vec3::ZERO);
    let sheep = sim.seconds(1.0).entities();
    assert!(sheep.iter().all(|&boid| *sim.get::<Mood>(boid) == Mood::Calm));
}

#[test]
fn a_goal_on_one_boid_wakes_its_flock_until_the_goal_is_removed() {
    for preset in [SpeciesProfile::sheep, SpeciesProfile::sparrow] {
        let mut sim = with_player(meadow());
        let flock = sim.flock(preset(), 10);
        sim.insert(flock, Transform::from_xyz(600.0, 0.0, 0.0));
        let boid = sim.seconds(5.0).entities()[0];
        let from = sim.position(boid);
        assert_eq!(sim.seconds(1.0).position(boid), from);
        sim.insert(boid, Goal::point(Vec3::X * 500.0));
        assert!(sim.seconds(20.0).position(boid).x < from.x - 15.0);
        sim.world_mut().entity_mut(boid).remove::<Goal>();
        assert!(sim.seconds(2.0).states() == sim.seconds(1.0).states());
    }
}

#[test]
fn a_sleeping_flock_keeps_up_with_a_home_that_moves_and_sleeps_again_when_it_stops() {
    for (space, is_child) in [(Space::Xyz, true), (Space::Xyz, false), (Space::Xy, true)] {
        let mut sim = with_player(new_game());
        sim.world_mut().resource_mut::<FlockSettings>().space = space;
        let flock = sim.spawn(Flock::new(handle(SPARROW), 20));
        let ship = if is_child { sim.spawn(Transform::default()) } else { flock };
        if is_child {
            sim.insert(flock, ChildOf(ship));
        }
        let sail = |sim: &mut Sim, ship, steps: std::ops::Range<u32>| {
            for step in steps {
                sim.insert(ship, Transform::from_xyz(900.0 - step as f32 / 16.0, 0.0, 0.0));
                sim.steps(1);
            }
        };
        sail(&mut sim, ship, 0..64 * 30);
        let entities = everything(&mut sim);
        let (mut loaded, map) = load(&save(&sim, entities));
        sail(&mut sim, ship, 64 * 30..64 * 60);
        sail(&mut loaded, map[&ship], 64 * 30..64 * 60);
        assert!(loaded.states() == sim.states());
        let lag = centre(&sim.states()).x - 660.0;
        assert!(lag.abs() < 60.0, "{space:?}: {lag} m");
        assert!(sim.seconds(30.0).states() == sim.seconds(1.0).states());
    }
}

#[test]
fn a_flock_that_loses_its_last_boid_stays_empty_whether_the_others_slept_or_moved_house() {
    let mut sim = with_player(new_game());
    let [near, far] = [0.0, 2000.0]
        .map(|x| sim.spawn((Flock::new(handle(SPARROW), 6), Transform::from_xyz(x, 0.0, 0.0))));
    let boids = sim.seconds(3.0).entities();
    let at = |sim: &Sim, home| -> Vec<_> {
        boids.iter().copied().filter(|&boid| sim.world().get(boid) == Some(&Home(home))).collect()
    };
    let is_wiped_out = |sim: &Sim| save(sim, [near]).contains("is_wiped_out: true");
    let (locals, sleepers) = (at(&sim, near), at(&sim, far));
    sim.world_mut().despawn(locals[0]);
    // Edits in place, which no hook sees.
    sim.steps(1).world_mut().get_mut::<Home>(sleepers[0]).unwrap().0 = near;
    sim.world_mut().get_mut::<Home>(locals[5]).unwrap().0 = far;
    for &boid in &locals[1..5] {
        sim.world_mut().despawn(boid);
        assert!(!is_wiped_out(&sim));
    }
    sim.steps(1).world_mut().despawn(sleepers[0]);
    assert!(is_wiped_out(&sim));
}

#[test]
fn a_boid_that_changes_tables_in_mid_step_still_moves_while_another_flock_is_far_away() {
    #[derive(Component)]
    struct Ringed;
    let ring_one = |mut commands: Commands, boids: Query<(Entity, &Position), Without<Ringed>>| {
        let (near, _) = boids.iter().find(|(_, position)| position.0.x < 500.0).unwrap();
        commands.entity(near).insert(Ringed);
    };
    let [usual, ringed] = [false, true].map(|is_ringed| {
        let mut sim = new_game();
        sim.spawn(FlockFocus);
        for x in [0.0, 2000.0] {
            sim.spawn((Flock::new(handle(SPARROW), 40), Transform::from_xyz(x, 0.0, 0.0)));
            sim.seconds(1.0);
        }
        if is_ringed {
            sim.add_systems(FixedUpdate, ring_one.in_set(FlockSystems::Steer));
        }
        sim.steps(20).states()
    });
    assert!(usual == ringed);
}

#[test]
fn the_shortest_scare_turns_every_bird_of_a_species_with_no_moods() {
    for distance in [20.0, 450.0] {
        let [calm, scared] = [0.0, 100.0].map(|radius| {
            let (mut sim, at, mut sparrow) =
                (Sim::new(), Vec3::X * distance, SpeciesProfile::sparrow());
            // No bird sees another turn.
            sparrow.perception.range = 0.001;
            sim.spawn(FlockFocus);
            let flock = sim.flock(sparrow, 60);
            sim.insert(flock, Transform::from_translation(at));
            sim.steps(70).world_mut().trigger(Scare::new(at, radius).with_duration(0.0));
            sim.seconds(1.0).states()
        });
        let unmoved = calm.iter().zip(&scared).filter(|(calm, scared)| calm == scared);
        assert_eq!(unmoved.count(), 0, "{distance} m");
    }
}
