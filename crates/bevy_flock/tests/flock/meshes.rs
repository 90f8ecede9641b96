//! Triangles as obstacles.

use bevy::prelude::*;
use bevy_flock::{MeshObstacle, prelude::*};

use crate::{
    saves::{load, new_game, save},
    sim::{Sim, mean, own_warnings, wanderer},
};

/// A cube from -1 to 1, with each face in 72 triangles, wound this way and that.
fn cube() -> MeshObstacle {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for cell in 0..6 * 36 {
        let (axis, side, first) = (cell / 72, [-1.0, 1.0][cell / 36 % 2], vertices.len() as u32);
        vertices.extend([(0, 0), (1, 0), (0, 1), (1, 1)].map(|(u, v)| {
            let mut point =
                [side, (cell % 6 + u) as f32 / 3.0 - 1.0, (cell / 6 % 6 + v) as f32 / 3.0 - 1.0];
            point.rotate_right(axis);
            Vec3::from(point)
        }));
        triangles.extend([[0, 1, 2], [3, 1, 2]].map(|corners| corners.map(|own| own + first)));
    }
    MeshObstacle::new(vertices, triangles)
}

fn blind(max_speed: f32) -> SpeciesProfile {
    let mut profile = SpeciesProfile::default();
    (profile.obstacles.weight, profile.noise.weight) = (Weight::ZERO, Weight::new(max_speed));
    (profile.motion.min_speed, profile.motion.max_speed) = (max_speed, max_speed);
    profile
}

#[test]
fn nothing_gets_in_or_out_of_a_closed_mesh_at_any_speed_place_or_scale() {
    let turned = Transform::from_rotation(Quat::from_euler(EulerRot::XYZ, 0.3, 1.1, -0.7));
    for (place, space, unit) in [
        (Transform::from_scale(Vec3::splat(3.0)), Space::Xyz, 1.0),
        (
            turned.with_scale(vec3(6.0, -1.5, 3.0)).with_translation(vec3(900.0, -40.0, 7.0)),
            Space::Xyz,
            1.0,
        ),
        (turned.with_scale(vec3(60.0, 30.0, 20.0)), Space::Xyz, 10.0),
        (Transform::from_xyz(5.0, 9.0, 0.0).with_scale(vec3(40.0, 20.0, 9.0)), Space::Xy, 10.0),
        (Transform::from_xyz(5.0, 0.0, 9.0).with_scale(vec3(4.0, 2.0, 3.0)), Space::Xz, 1.0),
    ] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(unit));
        // The outer one keeps those that are outside the inner one near it.
        let parent = sim.spawn((cube(), place));
        sim.spawn((cube(), Transform::from_scale(Vec3::splat(2.0)), ChildOf(parent)));
        for (number, speed) in [2.0, 20.0, 400.0].into_iter().cycle().take(30).enumerate() {
            let (species, start) = (sim.add(blind(speed)), Vec3::X * [0.2, 1.5][number % 2]);
            sim.boid(&species, place.transform_point(start), Vec3::ZERO);
        }
        let (to_local, mut touches) = (place.compute_affine().inverse(), 0);
        for _ in 0..600 {
            for state in sim.steps(1).states() {
                let depth = to_local.transform_point3(state.position).abs().max_element();
                let range = [0.0..1.0, 1.0..2.0][state.id as usize % 2].clone();
                assert!(range.contains(&depth), "{space:?}: {state:?}, {depth}");
                touches += usize::from(depth > range.end - 0.05);
            }
        }
        assert!(touches > 100, "{touches}");
    }
}

#[test]
fn a_flock_steers_round_an_open_sheet_and_seldom_touches_it() {
    let corners =
        [(-8.0, -8.0), (8.0, -8.0), (-8.0, 8.0), (8.0, 8.0)].map(|(y, z)| vec3(0.0, y, z));
    let touches = [true, false].map(|steers| {
        let (mut sim, mut profile) = (Sim::new(), wanderer());
        (profile.obstacles.weight.enabled, profile.goal.law) =
            (steers, bevy_flock::rules::GoalLaw::Pull);
        sim.spawn(MeshObstacle::new(corners.into(), vec![[0, 1, 2], [1, 2, 3]]));
        let species = sim.add(profile);
        sim.spawn((
            Flock::new(species, 60),
            Transform::from_xyz(-30.0, 0.0, 0.0),
            Goal::point(Vec3::X * 60.0),
        ));
        let is_touching = |at: Vec3| at.abs().cmplt(vec3(0.12, 8.0, 8.0)).all();
        let touches = (0..900)
            .map(|_| sim.steps(1).states().iter().filter(|own| is_touching(own.position)).count());
        (touches.sum::<usize>(), mean(sim.states().iter().map(|own| own.position.x)))
    });
    assert!(touches[0].0 * 10 < touches[1].0 && touches[0].1 > 30.0, "{touches:?}");
}

#[test]
fn a_flock_starts_on_one_side_of_a_mesh() {
    for (home, is_inside) in [(0.0, true), (8.0, false)] {
        let mut sim = Sim::new();
        sim.spawn((cube(), Transform::from_scale(Vec3::splat(6.0))));
        let species = sim.add(wanderer());
        let wide = bevy_flock::Start::default()
            .with_region(bevy_flock::Region::Cuboid { size: Vec3::splat(60.0) });
        sim.spawn((Flock::new(species, 200).with_start(wide), Transform::from_xyz(home, 0.0, 0.0)));
        let states = sim.steps(1).states();
        assert!(
            states.len() == 200
                && states.iter().all(|own| (own.position.abs().max_element() < 6.0) == is_inside)
        );
    }
}

#[test]
fn bad_data_gets_one_clear_error_and_is_ignored() {
    let triangle = |last: Vec3| vec![Vec3::ZERO, Vec3::X, last];
    for (mesh, cause) in [
        (
            MeshObstacle::new(triangle(Vec3::Y), vec![[0, 1, 2], [0, 3, 1]]),
            "`triangles.1`: it names vertex 3, but there are only 3",
        ),
        (
            MeshObstacle::new(triangle(Vec3::NAN), vec![[0, 1, 2]]),
            "`vertices.2`: [NaN, NaN, NaN] is not finite",
        ),
        (MeshObstacle::new(triangle(Vec3::MAX), vec![]), "`vertices.2`"),
    ] {
        assert!(mesh.validate().unwrap_err().to_string().contains(cause), "{:?}", mesh.validate());
        let (mut sim, before) = (Sim::new(), own_warnings().len());
        sim.spawn(mesh);
        sim.flock(wanderer(), 5);
        sim.steps(9);
        assert!(matches!(&own_warnings()[before..], [only] if only.contains(cause)));
    }
    // These are valid: no triangles, and many that are one point or one line.
    let (mut sim, before) = (Sim::new(), own_warnings().len());
    sim.spawn(MeshObstacle::new(vec![], vec![]));
    sim.spawn(MeshObstacle::new(triangle(Vec3::X * 2.0), [[0, 0, 0], [0, 1, 2]].repeat(100_000)));
    sim.flock(wanderer(), 20);
    assert!(
        sim.steps(60).states().iter().all(|own| own.position.is_finite())
            && own_warnings().len() == before
    );
}

#[test]
fn a_mesh_is_saved_with_its_world() {
    let mut sim = new_game();
    let room =
        sim.spawn((cube(), Transform::from_xyz(0.0, 18.0, 0.0).with_scale(Vec3::splat(9.0))));
    let flock = sim.spawn(Flock::new(crate::saves::handle(crate::saves::SPARROW), 40));
    let boids = sim.steps(20).entities();
    let (mut loaded, _) = load(&save(&sim, boids.into_iter().chain([room, flock])));
    assert!(sim.steps(200).states() == loaded.steps(200).states());
}

#[test]
fn an_obstacle_does_not_press_a_boid_through_a_mesh() {
    let mut sim = Sim::new();
    sim.spawn((cube(), Transform::from_scale(Vec3::splat(5.0))));
    let (ball, species) =
        (sim.spawn(Obstacle::Sphere { radius: 2.0 }), sim.add(SpeciesProfile::default()));
    let boid = sim.boid(&species, vec3(4.5, 0.1, 0.0), Vec3::ZERO);
    for step in 0..100 {
        sim.insert(ball, Transform::from_xyz(step as f32 * 0.045, 0.0, 0.0));
        assert!(sim.steps(1).position(boid).x < 5.0, "{}", sim.position(boid));
    }
    assert!(sim.position(boid).distance(Vec3::X * 4.455) > 1.99);
}

#[test]
fn a_walker_on_the_level_does_not_slip_under_a_ramp() {
    let mut sim = Sim::new();
    let corners = [(0.0, -50.0), (0.0, 50.0), (20.0, 0.0)].map(|(x, z)| vec3(x, x * 0.3 - 1.0, z));
    sim.spawn(MeshObstacle::new(corners.into(), vec![[0, 1, 2]]));
    let mut walker = blind(3.0);
    (walker.habitat.medium, walker.noise.weight) =
        (bevy_flock::rules::Medium::Ground, Weight::ZERO);
    let species = sim.add(walker);
    let boid = sim.boid(&species, Vec3::X, Vec3::X * 3.0);
    let farthest = (0..300).map(|_| sim.steps(1).position(boid).x).fold(0.0, f32::max);
    assert!((3.0..3.334).contains(&farthest), "{farthest}");
}
