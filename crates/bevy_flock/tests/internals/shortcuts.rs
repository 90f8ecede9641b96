//! Tests that the level's SIMD fast paths change no bit of a run.

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{MeshObstacle, full_prelude::*, test_hooks::take_no_shortcuts};
use rand::RngExt;

use crate::random;

/// From this seed on, the ground is a mesh.
const MESH_GROUND: u64 = 30;

/// Hills with a cliff and a hole, in metres.
fn ground(at: Vec2) -> f32 {
    let hills = 3.0 * libm::sinf(at.x / 7.0) * libm::cosf(at.y / 9.0);
    if at.distance(vec2(9.0, -6.0)) < 3.0 { f32::NAN } else { hills + 4.0 * f32::from(at.y > 12.0) }
}

fn quads(side: u32, place: impl Fn(Vec2) -> Vec3) -> MeshObstacle {
    let row = side + 1;
    let vertices = (0..row * row)
        .map(|vertex| place(uvec2(vertex % row, vertex / row).as_vec2() / side as f32 - 0.5));
    let corners = (0..side * side).map(|cell| cell + cell / side);
    let triangles = corners.flat_map(|corner| {
        [[corner, corner + row, corner + 1], [corner + 1, corner + row, corner + row + 1]]
    });
    MeshObstacle::new(vertices.collect(), triangles.collect())
}

/// A level with some of everything, and one solid for the caller to move.
fn game(seed: u64) -> (App, Entity) {
    let rng = &mut random::generator(seed, 0, 0, "level");
    let space = [Space::Xyz, Space::Xyz, Space::Xz, Space::Xyz, Space::Xy][seed as usize % 5];
    let unit = if rng.random() { 1.0 } else { 30.0 };
    let size = Vec3::splat(44.0 * unit);
    let bounds = [Bounds::Open, Bounds::wrap(size), Bounds::walls(size, unit)][seed as usize % 3];
    let plugin =
        FlockPlugin::default().with_space(space).with_length_unit(unit).with_bounds(bounds);
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), plugin))
        .insert_resource(Time::<Fixed>::from_hz(20.0))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    let world = app.world_mut();
    if rng.random_bool(0.8) && seed < MESH_GROUND {
        world.insert_resource(Terrain::new(move |at| ground(at / unit) * unit));
    } else if seed >= MESH_GROUND {
        let on_ground = |at: Vec2| vec3(at.x, ground(at).max(-9.0) - 2.0, at.y) * unit;
        world.spawn(quads(30, |at| on_ground(at * 60.0)));
    }
    if rng.random_bool(0.7) {
        world.insert_resource(Water::new(unit * if rng.random() { -1.0 } else { 1.5 }));
    }
    if rng.random_bool(0.3) {
        world.spawn((
            Pond::new(vec3(8.0, 3.0, 8.0) * unit),
            Transform::from_xyz(-14.0 * unit, 3.0 * unit, 0.0),
        ));
    }
    let mut random_transform = || {
        let turn = Quat::from_axis_angle(random::direction(rng, Vec3::ONE), rng.random());
        let point = random::in_cube(rng) * vec3(20.0, 6.0, 20.0);
        Transform::from_translation(point * unit).with_rotation(turn).with_scale(Vec3::splat(unit))
    };
    for _ in 0..6 {
        world.spawn((Obstacle::Sphere { radius: 1.5 }, random_transform()));
        world.spawn((Obstacle::Capsule { radius: 0.4, length: 14.0 }, random_transform()));
        world.spawn((Obstacle::Cuboid { size: vec3(5.0, 9.0, 0.3) }, random_transform()));
    }
    world.spawn((quads(2, |at| at.extend(0.0) * 8.0), random_transform()));
    world.spawn((quads(9, |at| at.extend(at.length_squared()) * 14.0), random_transform()));
    let mover = world.spawn((Obstacle::Sphere { radius: 2.0 }, random_transform())).id();

    let mut low = SpeciesProfile::sparrow();
    low.height.preferred = 3.0;
    for profile in [low, SpeciesProfile::herring(), SpeciesProfile::sheep()] {
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(profile);
        world.spawn((
            Flock::new(species.clone(), 40),
            Goal::patrol(
                [random_transform().translation, random_transform().translation],
                4.0 * unit,
            ),
            Transform::from_translation(random_transform().translation / 2.0),
        ));
        world.spawn((
            Flock::new(species, 21),
            random_transform(),
            Bounds::walls(Vec3::splat(14.0 * unit), unit),
        ));
    }
    (app, mover)
}

#[test]
fn a_run_is_the_same_as_if_every_boid_asked_about_everything() {
    for seed in 0..MESH_GROUND + 15 {
        let mut games = [game(seed), game(seed)];
        take_no_shortcuts(games[1].0.world_mut());
        for step in 0..100 {
            let [quick, thorough] = games.each_mut().map(|(app, mover)| {
                let mut transform = app.world_mut().get_mut::<Transform>(*mover).unwrap();
                let push = transform.scale.x * libm::cosf(step as f32 / 15.0) * 0.4;
                transform.translation.x += push;
                app.update();
                let mut boids = app.world_mut().query::<(&Position, &Velocity, &Boid)>();
                let state = |(at, velocity, boid): (&Position, &Velocity, &Boid)| {
                    (boid.id(), at.0, velocity.0, boid.steering(), boid.bank())
                };
                boids.iter(app.world()).map(state).collect::<Vec<_>>()
            });
            assert_eq!([quick.len(), thorough.len()], [183; 2]);
            for (quick, thorough) in quick.iter().zip(&thorough) {
                assert_eq!(quick, thorough, "seed {seed}, step {step}");
            }
        }
    }
}
