//! Obstacles, walls and terrain.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_flock::prelude::*;

use crate::sim::{Sim, mean, wanderer};

#[test]
fn boids_steer_round_each_shape_without_touching_it() {
    type Distance = fn(Vec3) -> f32;
    let shapes: [(Obstacle, Quat, Distance); 4] = [
        (Obstacle::Sphere { radius: 4.0 }, Quat::IDENTITY, |p| p.length() - 4.0),
        (Obstacle::Cuboid { size: Vec3::splat(8.0) }, Quat::IDENTITY, |p| {
            p.abs().max_element() - 4.0
        }),
        (Obstacle::Capsule { radius: 2.0, length: 6.0 }, Quat::IDENTITY, |p| {
            p.with_y((p.y.abs() - 3.0).max(0.0)).length() - 2.0
        }),
        (Obstacle::Plane, Quat::from_rotation_z(FRAC_PI_2), |p| -p.x),
    ];
    for space in [Space::Xyz, Space::Xy, Space::Xz] {
        for (obstacle, rotation, distance) in shapes.clone() {
            let mut sim = Sim::with(FlockPlugin::default().with_space(space));
            sim.spawn((obstacle.clone(), Transform::from_rotation(rotation)));
            let species = sim.add(wanderer());
            let boid = sim.boid(&species, Vec3::X * -25.0, Vec3::X * 10.0);
            let nearest = (0..400)
                .map(|_| distance(sim.steps(1).position(boid)))
                .fold(f32::INFINITY, f32::min);
            assert!(
                (0.3..11.0).contains(&nearest),
                "{space:?} {obstacle:?}: came within {nearest}"
            );
            assert!(
                sim.velocity(boid).length() > 8.0 && sim.position(boid).length() > 15.0,
                "{space:?} {obstacle:?}: it flies on"
            );
        }
    }
}

#[test]
fn a_moving_scaled_child_obstacle_is_never_entered() {
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::sparrow(), 100);
    let parent = sim.spawn(Transform::default());
    sim.spawn((
        Obstacle::Sphere { radius: 1.0 },
        Transform::from_xyz(0.0, 18.0, 0.0),
        ChildOf(parent),
    ));
    let mut nearest = f32::INFINITY;
    for step in 0..1500 {
        let at = Vec3::new((step as f32 / 100.0).sin() * 20.0, 18.0, 0.0);
        sim.insert(
            parent,
            Transform::from_translation(at - Vec3::Y * 180.0).with_scale(Vec3::splat(10.0)),
        );
        nearest = sim
            .steps(1)
            .states()
            .iter()
            .map(|state| state.position.distance(at))
            .fold(nearest, f32::min);
    }
    assert!((10.0..12.0).contains(&nearest), "{nearest}");
}

#[test]
fn none_of_a_thousand_obstacles_of_mixed_sizes_is_entered() {
    let mut sim = Sim::new();
    let balls: Vec<(Vec3, f32)> = (0..1000)
        .map(|i| {
            (
                Vec3::new((i % 10) as f32, (i / 10 % 10) as f32, (i / 100) as f32) * 8.0 - 36.0,
                [0.3, 1.0, 3.5][i % 3],
            )
        })
        .collect();
    for &(at, radius) in &balls {
        sim.spawn((Obstacle::Sphere { radius }, Transform::from_translation(at)));
    }
    sim.flock(SpeciesProfile::sparrow(), 40);
    for _ in 0..100 {
        for state in sim.steps(5).states() {
            assert!(balls.iter().all(|&(at, radius)| state.position.distance(at) >= radius));
        }
    }
}

#[test]
fn a_fast_boid_does_not_tunnel_through_a_thin_wall() {
    for (space, size) in
        [(Space::Xyz, Vec3::new(0.0, 1e4, 1e4)), (Space::Xy, Vec3::new(0.001, 1e4, 0.0))]
    {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        sim.spawn(Obstacle::Cuboid { size });
        let mut blind = SpeciesProfile::default();
        (blind.motion.max_speed, blind.obstacles.weight) = (2000.0, Weight::ZERO);
        let species = sim.add(blind);
        for i in 0..50 {
            sim.boid(
                &species,
                Vec3::new(-1.0 - i as f32, 0.0, 0.0),
                Vec3::new(1000.0, 30.0 * i as f32, 0.0),
            );
        }
        assert!((0..30).all(|_| sim.steps(1).states().iter().all(|state| state.position.x < 0.0)));
    }
}

#[test]
fn nobody_escapes_a_closed_box_in_ten_thousand_steps() {
    let mut walled =
        Sim::with(FlockPlugin::default().with_bounds(Bounds::walls(Vec3::splat(40.0), 8.0)));
    let mut built = Sim::new();
    for axis in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        built.spawn((
            Obstacle::Cuboid { size: (1.0 - axis.abs()) * 41.0 + 0.01 },
            Transform::from_translation(axis * 20.0),
        ));
    }
    for sim in [&mut walled, &mut built] {
        sim.flock(wanderer(), 40);
        let mut reckless = wanderer().with_name("reckless");
        (reckless.cruise.speed, reckless.motion.max_speed) = (200.0, 300.0);
        sim.flock(reckless, 5);
        let mut touching = Vec::new();
        for _ in 0..1000 {
            assert!(
                sim.steps(10)
                    .states()
                    .iter()
                    .all(|state| state.position.abs().max_element() <= 20.0)
            );
            touching.extend(
                sim.states_of("sparrow")
                    .iter()
                    .map(|state| f32::from(state.position.abs().max_element() > 19.7)),
            );
        }
        let touching = mean(touching);
        assert!(touching < 0.005, "at their usual speed they turn in time: {touching}");
    }
}

#[test]
fn birds_keep_their_height_over_terrain_and_herds_walk_on_it() {
    let hills = |xz: Vec2| 100.0 + 6.0 * (xz.x / 15.0).sin();
    for (space, heights) in [(Space::Xyz, 12.0..24.0), (Space::Xz, 0.0..1e-4)] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        sim.insert_resource(Terrain::new(hills));
        sim.flock(SpeciesProfile::sparrow(), 30);
        let clearances: Vec<f32> = (0..300)
            .flat_map(|_| sim.steps(8).states())
            .map(|state| state.position.y - hills(state.position.xz()))
            .collect();
        assert!(clearances.iter().all(|&clearance| clearance >= 0.0));
        assert!(heights.contains(&mean(clearances[4500..].iter().copied())));
    }
}

#[test]
fn a_boid_can_be_an_obstacle_to_others_and_not_to_itself() {
    for is_child in [false, true] {
        let mut sim = Sim::new();
        let species = sim.add(SpeciesProfile::default());
        let whale = sim.spawn((Species(species.clone()), Velocity(Vec3::X)));
        let body = if is_child { sim.spawn(ChildOf(whale)) } else { whale };
        sim.insert(body, Obstacle::Sphere { radius: 3.0 });
        let fish = sim.boid(&species, Vec3::X * 20.0, Vec3::NEG_X * 10.0);
        // A child is where its parent was last drawn, a step behind.
        let reach = if is_child { 3.0 - 2.0 * sim.dt() } else { 3.0 };
        assert!(
            (0..192).all(|_| sim.steps(1).position(fish).distance(sim.position(whale)) > reach)
        );
        assert_eq!(sim.position(whale), Vec3::X * 3.0);
    }
}

#[test]
fn boids_that_start_inside_touching_obstacles_get_out_of_them_all() {
    let mut sim = Sim::new();
    sim.spawn(Obstacle::Plane);
    for x in [-4.0, 0.0, 4.0] {
        sim.spawn((Obstacle::Cuboid { size: Vec3::splat(4.0) }, Transform::from_xyz(x, 2.0, 0.0)));
    }
    let species = sim.add(SpeciesProfile::default());
    // Nearest to a seam, nearest to the ground, and under the ground.
    for at in [vec3(1.9, 2.0, 0.0), vec3(-2.1, 2.0, 0.3), vec3(0.0, 0.1, 0.0), vec3(4.0, -0.5, 0.0)]
    {
        let boid = sim.boid(&species, at, Vec3::ZERO);
        let out = sim.steps(1).position(boid);
        let is_in_wall = (out - Vec3::Y * 2.0).abs().cmplt(vec3(6.0, 2.0, 2.0)).all();
        assert!(out.y > 0.0 && !is_in_wall && out.distance(at) < 7.0, "from {at} to {out}");
    }
}

#[test]
fn a_plane_outside_a_wrapping_world_stays_outside() {
    let mut sim = Sim::with(FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(100.0))));
    sim.spawn((Obstacle::Plane, Transform::from_xyz(0.0, -60.0, 0.0)));
    let species = sim.add(SpeciesProfile::default());
    let boid = sim.boid(&species, Vec3::Y, Vec3::X);
    assert_eq!(sim.steps(64).position(boid), Vec3::X + Vec3::Y);
}

#[test]
fn nothing_is_caught_through_a_solid_or_a_ridge() {
    type Build = fn(&mut Sim);
    let barriers: [Build; 5] = [
        |sim| _ = sim.spawn(Obstacle::Cuboid { size: vec3(0.2, 50.0, 50.0) }),
        |sim| _ = sim.spawn(Obstacle::Cuboid { size: vec3(0.0, 50.0, 50.0) }),
        |sim| _ = sim.spawn(Obstacle::Sphere { radius: 0.5 }),
        |sim| _ = sim.spawn(Obstacle::Capsule { radius: 0.5, length: 4.0 }),
        |sim| _ = sim.insert_resource(Terrain::new(|xz| 2.0 - 4.0 * xz.x.abs())),
    ];
    for (case, build) in barriers.into_iter().enumerate() {
        let mut sim = Sim::new();
        build(&mut sim);
        let mut lurker = SpeciesProfile::default().with_name("lurker");
        (lurker.hunt.species, lurker.hunt.catch_distance) = (vec!["boid".into()], 5.0);
        let (lurker, prey) = (sim.add(lurker), sim.add(SpeciesProfile::default()));
        let mut stand = |species: &Handle<_>, x: f32| {
            sim.spawn((Species(species.clone()), SteeringOnly, Transform::from_xyz(x, 0.0, 0.0)))
        };
        let (hunter, _, exposed) = (stand(&lurker, -1.0), stand(&prey, 1.0), stand(&prey, -50.0));
        // Their own bodies are not in the way.
        sim.insert(hunter, Obstacle::Sphere { radius: 0.3 });
        sim.insert(exposed, Obstacle::Sphere { radius: 0.3 });
        let caught = |sim: &mut Sim| -> Vec<Entity> {
            let mut messages = sim.steps(1).world_mut().resource_mut::<Messages<Caught>>();
            messages.drain().map(|caught| caught.prey).collect()
        };
        assert_eq!(caught(&mut sim), [], "{case}");
        sim.insert(exposed, Transform::from_xyz(-5.0, 0.0, 0.0));
        assert_eq!(caught(&mut sim), [exposed], "{case}");
    }
}
