//! Flocks that are far from every focus.

use bevy::prelude::*;
use bevy_flock::{Start, prelude::*};

use crate::{
    figures::check,
    saves::{PREDATOR, SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, centre, mean, own_warnings},
};

/// A flock at the origin, and a focus this far from it.
fn watched(distance: Option<f32>, count: u32) -> (Sim, Entity, Entity) {
    let mut sim = new_game();
    let flock = sim.spawn(Flock::new(handle(SPARROW), count).with_start(Start::formed(1.4)));
    let camera = sim.spawn(Transform::from_xyz(distance.unwrap_or(0.0), 18.0, 0.0));
    if distance.is_some() {
        sim.insert(camera, FlockFocus);
    }
    (sim, flock, camera)
}

/// In how many of 128 steps a boid's `Position` changes, and its `Transform`.
fn changes(sim: &mut Sim) -> [usize; 2] {
    let boid = sim.entities()[0];
    let mut look = || [sim.steps(1).position(boid), sim.get::<Transform>(boid).translation];
    let track: Vec<_> = (0..129).map(|_| look()).collect();
    [0, 1].map(|part| track.windows(2).filter(|pair| pair[0][part] != pair[1][part]).count())
}

#[test]
fn a_near_flock_flies_as_it_would_with_no_focus() {
    let [plain, near] =
        [None, Some(40.0)].map(|distance| watched(distance, 60).0.seconds(10.0).states());
    assert!(plain.len() == 60 && plain == near);
}

#[test]
fn each_doubling_of_the_distance_halves_the_steps() {
    for (distance, expected) in
        [(190.0, [32, 128]), (330.0, [16, 64]), (600.0, [8, 32]), (1200.0, [4, 8]), (1e6, [2, 2])]
    {
        let (mut sim, _, camera) = watched(Some(distance), 5);
        assert_eq!(changes(sim.steps(70)), expected, "{distance} m");
        let player = sim.spawn((FlockFocus, Transform::from_xyz(0.0, 18.0, 0.0)));
        assert_eq!(changes(sim.steps(70)), [128; 2], "the nearest focus counts");
        [camera, player].into_iter().for_each(|focus| assert!(sim.world_mut().despawn(focus)));
        assert_eq!(changes(sim.steps(70)), [128; 2]);
    }
}

#[test]
fn it_is_the_boids_that_count_and_they_keep_their_pace_on_the_way() {
    let [mut plain, mut far] = [None, Some(1500.0)].map(|distance| {
        let (mut sim, flock, _) = watched(distance, 30);
        sim.insert(flock, Goal::point(vec3(1500.0, 18.0, 0.0)));
        sim.seconds(60.0);
        sim
    });
    let (expected, got) = (centre(&plain.states()).x, centre(&far.states()).x);
    assert!(expected > 500.0 && (got / expected - 1.0).abs() < 0.05, "{got}, {expected}");
    assert_eq!(changes(far.seconds(60.0)), [128; 2], "though their home is far away");
}

#[test]
fn a_flock_comes_back_without_a_jump_and_looks_as_it_would_have() {
    // The farthest are in slow motion, and need longer to settle into their wheeling.
    let wait = |distance: Option<f32>| 40.0 * (distance.unwrap_or(0.0) / 600.0).clamp(1.0, 4.0);
    // A flock's spacing comes and goes, so it is a mean over some runs.
    let spacing = |distance| {
        mean((0..4).map(|seed| {
            let (mut sim, _, camera) = watched(distance, 200);
            sim.world_mut().resource_mut::<FlockSettings>().seed = seed;
            sim.seconds(wait(distance)).insert(camera, Transform::from_xyz(0.0, 18.0, 0.0));
            sim.seconds(1.5).measure("sparrow").spacing
        }))
    };
    let expected = spacing(None);
    for distance in [300.0, 1200.0, 5000.0] {
        let (mut sim, _, camera) = watched(Some(distance), 200);
        let boids = sim.seconds(wait(Some(distance))).steps(5).entities();
        let poses =
            |sim: &Sim| boids.iter().map(|&boid| *sim.get::<Transform>(boid)).collect::<Vec<_>>();
        // A cut: from the first frame of the new view on, every boid moves smoothly.
        sim.insert(camera, Transform::from_xyz(0.0, 18.0, 0.0));
        sim.frame(0.01);
        let mut before = poses(&sim);
        for frame in 0..150 {
            sim.frame(0.01);
            // One that was slowed down is back at its speed within four steps.
            let least = if frame < 6 { 0.01 } else { 0.04 };
            for (before, now) in before.iter_mut().zip(poses(&sim)) {
                let (travel, turn) = (
                    before.translation.distance(now.translation),
                    before.rotation.angle_between(now.rotation),
                );
                assert!(
                    (least..0.17).contains(&travel) && turn < 0.11,
                    "{distance} m: {travel} m, {turn} rad"
                );
                *before = now;
            }
        }
        let back = sim.measure("sparrow");
        check("spacing over the usual", spacing(Some(distance)) / expected, 0.75..1.25);
        assert!(back.local_alignment > 0.95 && back.largest > 150, "{distance} m: {back:?}");
    }
}

#[test]
fn a_save_holds_how_far_ahead_each_flock_is() {
    let (mut sim, ..) = watched(Some(1200.0), 40);
    sim.spawn((Flock::new(handle(SPARROW), 40), Transform::from_xyz(900.0, 0.0, 0.0)));
    let entities = everything(sim.steps(45));
    let mut loaded = load(&save(&sim, entities)).0;
    assert!(loaded.steps(100).states() == sim.steps(100).states());
}

#[test]
fn a_far_flocks_problem_is_logged_once_and_a_boid_that_the_game_moves_keeps_it_near() {
    let (mut sim, flock, _) = watched(Some(1200.0), 5);
    sim.insert(flock, Roost::new(-1.0));
    sim.steps(600);
    assert_eq!(own_warnings().len(), 1);
    sim.spawn((Species(handle(SPARROW)), Home(flock), SteeringOnly));
    assert_eq!(changes(sim.steps(70)), [128; 2]);
}

/// The share of a far hawk's steps in which the sparrows beside it step too.
fn share_of_steps_together(sim: &mut Sim) -> f32 {
    let (mut before, mut steps) = (sim.steps(130).states(), [0.0; 2]);
    for _ in 0..256 {
        let now = sim.steps(1).states();
        let [prey, hawk] = [0, now.len() - 1].map(|boid| now[boid] != before[boid]);
        steps = [steps[0] + f32::from(hawk && prey), steps[1] + f32::from(hawk)];
        before = now;
    }
    assert!(steps[1] < 100.0, "the hawk is far");
    steps[0] / steps[1]
}

#[test]
fn far_flocks_that_could_see_each_other_step_together_wherever_their_homes_are() {
    let wrapped = Bounds::wrap(vec3(2000.0, 0.0, 2000.0));
    for (space, bounds, homes) in [
        (Space::Xyz, Bounds::Open, [vec3(123.0, 0.0, 0.0), vec3(133.0, 0.0, 0.0)]),
        (Space::Xyz, Bounds::Open, [vec3(0.0, 0.0, -130.0), vec3(0.0, 0.0, -126.0)]),
        (Space::Xy, Bounds::Open, [vec3(-130.0, 125.0, 0.0), vec3(-125.0, 130.0, 0.0)]),
        (Space::Xyz, wrapped, [vec3(995.0, 0.0, 0.0), vec3(-995.0, 0.0, 0.0)]),
    ] {
        let mut sim = new_game();
        let mut settings = sim.world_mut().resource_mut::<FlockSettings>();
        (settings.space, settings.bounds) = (space, bounds);
        let away = if space == Space::Xy { Vec3::Y } else { Vec3::Z };
        sim.spawn((FlockFocus, Transform::from_translation(homes[0] + away * 320.0)));
        for (kind, home) in [SPARROW, PREDATOR].into_iter().zip(homes) {
            sim.spawn((Flock::new(handle(kind), 4), Transform::from_translation(home)));
        }
        let share = share_of_steps_together(&mut sim);
        assert!(share > 0.9, "{homes:?}: {share}");
        let entities = everything(sim.steps(5));
        let mut loaded = load(&save(&sim, entities)).0;
        assert!(loaded.steps(100).states() == sim.steps(100).states());
    }
}

#[test]
fn far_flocks_that_are_apart_take_their_steps_in_turn() {
    let (mut sim, ..) = watched(Some(-600.0), 4);
    sim.spawn((Flock::new(handle(PREDATOR), 4), Transform::from_xyz(0.0, 0.0, 300.0)));
    assert_eq!(share_of_steps_together(&mut sim), 0.0);
}
