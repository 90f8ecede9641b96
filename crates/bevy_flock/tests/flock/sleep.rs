//! Flocks that sleep beyond a distance.

use bevy::prelude::*;
use bevy_flock::{Perch, Perched, Start, Wingbeat, prelude::*};

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, State, centre},
};

const FAR: Vec3 = vec3(700.0, 18.0, 0.0);

/// A flock at the origin that has flown for a while, and a focus beside it.
fn world(sleep_radius: Option<f32>, space: Space) -> (Sim, Entity, Entity) {
    let mut sim = new_game();
    let mut settings = sim.world_mut().resource_mut::<FlockSettings>();
    (settings.sleep_radius, settings.space) = (sleep_radius, space);
    let flock = sim.spawn(Flock::new(handle(SPARROW), 60).with_start(Start::formed(1.4)));
    let focus = sim.spawn((FlockFocus, Transform::default()));
    sim.seconds(2.0);
    (sim, flock, focus)
}

fn put(sim: &mut Sim, entity: Entity, point: Vec3) -> &mut Sim {
    sim.insert(entity, Transform::from_translation(point));
    sim
}

fn is_asleep(sim: &mut Sim) -> bool {
    sim.steps(70).states() == sim.steps(70).states()
}

#[test]
fn a_flock_sleeps_only_if_the_game_asks_and_only_while_it_is_far_and_idle() {
    let (mut sim, _, focus) = world(None, Space::Xyz);
    assert!(!is_asleep(put(&mut sim, focus, FAR * 100.0)));
    for space in [Space::Xyz, Space::Xy, Space::Xz] {
        let (mut sim, flock, focus) = world(Some(500.0), space);
        assert!(!is_asleep(put(&mut sim, focus, FAR / 2.0)));
        assert!(is_asleep(put(&mut sim, focus, FAR)));
        sim.insert(flock, Goal::point(Vec3::ZERO));
        assert!(!is_asleep(&mut sim), "it has somewhere to go");
        sim.world_mut().entity_mut(flock).remove::<Goal>();
        assert!(is_asleep(&mut sim));
        sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = None;
        assert!(!is_asleep(&mut sim));
        sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(500.0);
        assert!(is_asleep(&mut sim));
        sim.world_mut().despawn(focus);
        assert!(!is_asleep(&mut sim), "with no focus, nothing is far");
    }
}

#[test]
fn a_sleeping_boid_is_not_touched_and_wakes_with_no_jump() {
    let (mut sim, _, focus) = world(Some(500.0), Space::Xyz);
    let boids = sim.entities();
    boids.iter().for_each(|&boid| sim.insert(boid, Wingbeat::default()));
    assert!(is_asleep(put(&mut sim, focus, FAR)));
    let ticks = |sim: &Sim| {
        let boid = sim.world().entity(boids[0]);
        let ticks = [boid.get_change_ticks::<Transform>(), boid.get_change_ticks::<Wingbeat>()];
        ticks.map(|own| own.unwrap().changed)
    };
    assert_eq!(ticks(&sim), ticks(sim.steps(100)));

    let shown =
        |sim: &Sim| boids.iter().map(|&boid| *sim.get::<Transform>(boid)).collect::<Vec<_>>();
    let (asleep, fastest) = (shown(&sim), SpeciesProfile::sparrow().motion.max_speed);
    let mut before = asleep.clone();
    for step in 0..200 {
        let distance = 700.0 - 3.5 * step as f32;
        let now = shown(put(&mut sim, focus, FAR.with_x(distance)).steps(1));
        for (now, before) in now.iter().zip(&before) {
            // A step, or a quarter of a degree as the focus sees it.
            let most = (fastest * sim.dt() * 1.01).max(distance * 0.0044);
            assert!(now.translation.distance(before.translation) <= most, "at {distance} m");
        }
        before = now;
    }
    assert!(before != asleep);
}

#[test]
fn it_goes_on_alike_after_a_save_and_whenever_its_boids_were_put_away() {
    let (mut sim, flock, focus) = world(Some(500.0), Space::Xyz);
    sim.spawn(Perch::line(vec3(-5.0, 9.0, 0.0), vec3(5.0, 9.0, 0.0)));
    sim.insert(flock, bevy_flock::PerchCall::Down);
    assert!(is_asleep(put(sim.seconds(6.0), focus, FAR)));
    assert!(sim.world_mut().query::<&Perched>().iter(sim.world()).count() > 5);
    let entities = everything(&mut sim);
    let loaded = load(&save(&sim, entities)).0;
    let [first, second] = [sim, loaded].map(|mut sim| {
        let mut foci = sim.world_mut().query_filtered::<Entity, With<FlockFocus>>();
        let focus = foci.single(sim.world()).unwrap();
        let asleep = sim.steps(1).states();
        let awake = put(&mut sim, focus, Vec3::ZERO).seconds(3.0).states();
        assert!(asleep != awake);
        awake
    });
    assert!(first == second);
}

#[test]
fn what_the_game_does_to_a_sleeping_flock_holds_when_it_wakes() {
    let (mut sim, flock, focus) = world(Some(500.0), Space::Xyz);
    assert!(is_asleep(put(&mut sim, focus, FAR)));
    let [moved, adopted, gone, twice, stray, ..] = sim.entities()[..] else { panic!() };
    put(&mut sim, moved, vec3(0.0, 90.0, 0.0)).world_mut().despawn(gone);
    put(&mut sim, twice, Vec3::Y * 300.0).steps(1).insert(twice, Position(Vec3::Y * 200.0));
    let start = sim.position(stray);
    sim.world_mut().entity_mut(stray).remove::<Home>();
    let (roost, left_at) = (sim.spawn(Roost::default()), sim.position(adopted));
    sim.insert(adopted, Home(roost));
    assert!(sim.steps(2).position(adopted) != left_at, "a boid with another home is awake");
    assert!(put(&mut sim, focus, Vec3::ZERO).steps(1).position(moved).y > 85.0);

    assert!(sim.position(stray) != start && (sim.position(twice).y - 200.0).abs() < 5.0);

    [adopted, stray, twice].into_iter().for_each(|boid| assert!(sim.world_mut().despawn(boid)));
    assert!(is_asleep(put(&mut sim, focus, FAR)));
    sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(80);
    let states: Vec<State> = put(&mut sim, flock, FAR.with_y(0.0)).seconds(90.0).states();
    assert!(states.len() == 80 && centre(&states).distance(FAR) < 80.0, "it follows its home");
}
