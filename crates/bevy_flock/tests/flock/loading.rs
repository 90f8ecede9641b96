//! Loading a save into a game that has gone on since, and dressing the boids of a loaded flock.

use bevy::{
    ecs::{entity::EntityHashMap, entity_disabling::Disabled},
    prelude::*,
};
use bevy_flock::{ActiveScares, Perch, PerchCall, Perched, prelude::*};

use crate::{
    saves::{PREDATOR, SPARROW, everything, handle, load, new_game, parse, save},
    sim::Sim,
};

/// A save cannot hold it, as it is not reflected.
#[derive(Component, Clone)]
struct Model;

fn dress() -> EachBoid {
    let small = Transform::from_scale(Vec3::splat(0.5));
    EachBoid::new((Model, Overrides::default().with_speed(1.1), small))
}

fn count<C: Component>(sim: &mut Sim) -> usize {
    sim.world_mut().query_filtered::<(), (With<C>, Allow<Disabled>)>().iter(sim.world()).count()
}

fn save_all(sim: &mut Sim) -> String {
    let entities = everything(sim);
    save(sim, entities)
}

/// Loads a save over the entities that it was made from, and spawns again those that are gone.
fn load_over(sim: &mut Sim, text: &str) {
    let mut map: EntityHashMap<_> = everything(sim).into_iter().map(|own| (own, own)).collect();
    parse(sim, text).write_to_world(sim.world_mut(), &mut map).unwrap();
}

#[test]
fn each_boid_dresses_a_loaded_flock_and_leaves_what_was_saved() {
    for (wait, is_disabled) in [(0, false), (3, false), (3, true)] {
        let mut sim = new_game();
        let flock = sim.spawn((Flock::new(handle(SPARROW), 20), dress()));
        let boid = sim.steps(10).entities()[0];
        sim.insert(boid, Overrides::default().with_speed(0.7));
        sim.world_mut().get_mut::<Transform>(boid).unwrap().scale = Vec3::splat(3.0);
        let (mut loaded, map) = load(&save_all(&mut sim));
        if wait > 0 {
            loaded.steps(wait);
        }
        if is_disabled {
            loaded.insert(map[&flock], Disabled);
        }
        loaded.insert(map[&flock], dress());
        assert_eq!(count::<Model>(loaded.steps(0)), 20);
        loaded.world_mut().entity_mut(map[&flock]).remove::<Disabled>();
        assert_eq!(loaded.get::<Transform>(map[&boid]).scale, Vec3::splat(3.0));
        assert!(loaded.steps(30).states() == sim.steps(30 + wait).states());
    }
}

#[test]
fn each_boid_dresses_the_boids_that_are_loaded_after_it() {
    let mut sim = new_game();
    sim.spawn((Flock::new(handle(SPARROW), 20), dress()));
    let text = save_all(sim.steps(10));
    for boid in sim.entities().into_iter().take(5) {
        sim.world_mut().despawn(boid);
    }
    load_over(sim.steps(3), &text);
    assert_eq!(count::<Model>(sim.steps(1)), 20);
}

#[test]
fn each_boid_dresses_in_full_the_boids_that_a_loaded_flock_has_spawned_without_it() {
    let mut sim = new_game();
    let flock = sim.spawn((Flock::new(handle(SPARROW), 20), dress()));
    let (mut loaded, map) = load(&save(sim.steps(1), [flock]));
    loaded.steps(2).insert(map[&flock], dress());
    let boids = loaded.steps(1).entities();
    assert_eq!(count::<Model>(&mut loaded), 20);
    assert!(boids.iter().all(|&boid| loaded.get::<Transform>(boid).scale.x == 0.5));
}

#[test]
fn each_boid_on_a_flock_made_in_code_is_for_its_later_boids_only() {
    let mut sim = new_game();
    let flock = sim.spawn(Flock::new(handle(SPARROW), 20));
    sim.steps(1).insert(flock, dress());
    sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(23);
    assert_eq!(count::<Model>(sim.steps(1)), 3);
}

#[test]
fn a_load_leaves_the_scares_that_were_saved_and_no_others() {
    for (before, after) in [(0, 1), (1, 3), (2, 0)] {
        let mut sim = new_game();
        let scare = |sim: &mut Sim, x: u32| {
            sim.world_mut().trigger(Scare::new(vec3(x as f32, 18.0, 0.0), 40.0));
        };
        let flock = sim.spawn(Flock::new(handle(SPARROW), 30));
        (0..before).for_each(|x| scare(&mut sim, x));
        let text = save_all(sim.steps(37));
        let scares = sim.world().resource::<ActiveScares>().clone();
        let expected = sim.steps(128).states();
        (0..after).for_each(|x| scare(&mut sim, x + 5));
        sim.steps(1).world_mut().despawn(flock);
        parse(&sim, &text).write_to_world(sim.world_mut(), &mut default()).unwrap();
        assert_eq!(sim.world().resource::<ActiveScares>(), &scares);
        assert!(sim.steps(128).states() == expected);
    }
}

#[test]
fn a_load_over_the_same_entities_undoes_all_that_has_happened_to_them() {
    type Later = fn(&mut Sim, [Entity; 3]);
    let laters: [Later; 6] = [
        |sim, [_, _, perch]| sim.insert(perch, Perch::points((0..40).map(|x| Vec3::X * x as f32))),
        |sim, [flock, ..]| sim.insert(flock, Goal::patrol([Vec3::X, Vec3::Y, Vec3::Z], 1.0)),
        |sim, [flock, ..]| sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(45),
        |sim, [_, boid, _]| {
            sim.insert(
                boid,
                Overrides::default().with_weight("noise", 2.0).with_weight("roost", 0.0),
            )
        },
        |sim, [flock, ..]| {
            sim.world_mut().entity_mut(flock).remove::<Goal>().insert(PerchCall::Down);
            assert!(count::<Perched>(sim.seconds(10.0)) > 0);
            sim.world_mut().entity_mut(flock).remove::<PerchCall>();
        },
        |sim, _| {
            let hunter = sim.entities().pop().unwrap();
            sim.insert(hunter, bevy_flock::Resting(100.0));
        },
    ];
    for (case, later) in laters.into_iter().enumerate() {
        let mut sim = new_game();
        let route = Goal::patrol([Vec3::Y * 18.0, vec3(15.0, 18.0, 0.0)], 6.0);
        let flock = sim.spawn((Flock::new(handle(SPARROW), 30), route));
        sim.spawn((Flock::new(handle(PREDATOR), 1), Transform::from_xyz(90.0, 0.0, 0.0)));
        let perch = sim.spawn(Perch::points([Vec3::Y, Vec3::X]));
        let boids = sim.steps(20).entities();
        sim.insert(boids[0], Overrides::default().with_weight("noise", 0.5));
        // The flock is one short of its count, and has to stay so.
        sim.world_mut().despawn(boids[1]);
        let (text, places) = (save_all(sim.steps(1)), sim.get::<Perch>(perch).clone());
        let expected = sim.steps(300).states();
        later(&mut sim, [flock, boids[0], perch]);
        load_over(sim.steps(2), &text);
        assert_eq!(sim.get::<Perch>(perch), &places);
        assert!(sim.steps(300).states() == expected, "case {case}");
    }
}

#[test]
fn a_flock_that_is_saved_in_the_frame_of_losing_its_last_boid_stays_empty() {
    let mut sim = new_game();
    sim.spawn(Flock::new(handle(SPARROW), 3));
    for boid in sim.steps(5).entities() {
        sim.world_mut().despawn(boid);
    }
    assert_eq!(load(&save_all(&mut sim)).0.steps(2).entities(), []);
}
