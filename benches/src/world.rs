//! What a level's triangles cost, and birds that come down in it.

use bevy::prelude::*;
use bevy_flock::{Activity, MeshObstacle, Perch, PerchCall, Perched, prelude::*};

use crate::{
    herds, ours,
    timing::{Contender, milliseconds, race},
    workload,
};

const BOIDS: usize = 10_000;

fn times<const N: usize>(apps: &mut [App; N]) -> Vec<f64> {
    race(201, apps.iter_mut().map(|app| Box::new(|| app.update()) as Contender).collect())
}

/// A hundred balls of 1,000 triangles each, 5 m across, spread through a box of this size.
fn boulders(size: f32) -> MeshObstacle {
    const SIDES: u32 = 25;
    const RINGS: u32 = 20;
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    let centres = workload::uniform(100, 3);
    let extent =
        centres.as_flattened().iter().fold(0.0, |most: f32, coordinate| most.max(coordinate.abs()));
    for centre in centres.into_iter().map(|point| (Vec3::from(point) * (size / extent)).yzx()) {
        let first = vertices.len() as u32;
        vertices.extend((0..(RINGS + 1) * SIDES).map(|number| {
            let [round, down] = [
                (number % SIDES) as f32 / SIDES as f32 * 2.0,
                (number / SIDES) as f32 / RINGS as f32,
            ]
            .map(|half_turns| Vec2::from_angle(half_turns * std::f32::consts::PI));
            centre + (round * down.y).extend(down.x) * 2.5
        }));
        for vertex in 0..RINGS * SIDES {
            let next = vertex - vertex % SIDES + (vertex + 1) % SIDES;
            let quad = [[vertex, next, vertex + SIDES], [next, next + SIDES, vertex + SIDES]];
            triangles.extend(quad.map(|corners| corners.map(|corner| corner + first)));
        }
    }
    assert_eq!(triangles.len(), 100_000);
    MeshObstacle::new(vertices, triangles)
}

/// Walls keep the boids among the boulders, and are there in the empty sky too.
pub fn triangles() {
    let boids = workload::flock(BOIDS);
    let size = boids
        .iter()
        .flat_map(|boid| boid.0)
        .fold(0.0, |most: f32, coordinate| most.max(coordinate.abs()));
    let (min, max) = boids.iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), boid| {
        (min.min(boid.0.into()), max.max(boid.0.into()))
    });
    for (name, profile) in [("10 Hz", ours::profile_10hz()), ("every step", ours::profile())] {
        let mut apps = [false, true].map(|has_boulders| {
            let plugin =
                FlockPlugin::default().with_bounds(Bounds::Walls { min, max, margin: 4.0 });
            let mut app = ours::app(plugin, profile.clone(), &boids);
            has_boulders.then(|| app.world_mut().spawn(boulders(size)));
            (0..120).for_each(|_| app.update());
            app
        });
        let times = times(&mut apps);
        println!(
            "deciding {name}: empty sky {:.2} ms, among 100,000 triangles {:.2} ms, multiple {:.2}",
            times[0],
            times[1],
            times[1] / times[0]
        );
    }
}

/// Sparrows in the air, and sparrows that have all been called down to perch.
pub fn perched() {
    let mut apps = [PerchCall::Up, PerchCall::Down].map(|call| {
        let mut app = ours::empty_app(FlockPlugin::default());
        let world = app.world_mut();
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::sparrow());
        world.spawn((Flock::new(species, BOIDS as u32), Roost::new(100.0), call));
        world.spawn(Perch::patch(Vec2::splat(130.0)));
        (0..1800).for_each(|_| app.update());
        let sitting = app.world_mut().query::<&Perched>().iter(app.world()).count();
        assert_eq!(sitting, if call == PerchCall::Down { BOIDS } else { 0 });
        app
    });
    let times = times(&mut apps);
    println!(
        "10,000 sparrows: flying {:.2} ms, perched {:.2} ms, share {:.2}",
        times[0],
        times[1],
        times[1] / times[0]
    );
}

/// Pigeons in the air, and pigeons that walk and peck on hills.
pub fn foraging() {
    let mut apps = [Some(PerchCall::Up), None].map(|call| {
        let mut app = herds::app(herds::Ground::Terrain, false);
        let world = app.world_mut();
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::pigeon());
        for number in 0..100 {
            let home = (uvec2(number % 10, number / 10).as_vec2() - 4.5) * 40.0;
            let place = Transform::from_xyz(home.x, herds::hills(home), home.y);
            let mut flock = world.spawn((Flock::new(species.clone(), BOIDS as u32 / 100), place));
            call.into_iter().for_each(|call| _ = flock.insert(call));
        }
        (0..1800).for_each(|_| app.update());
        let mut activities = app.world_mut().query::<&Activity>();
        let flying = activities.iter(app.world()).filter(|&&activity| activity == Activity::Flying);
        assert_eq!(flying.count(), if call.is_some() { BOIDS } else { 0 });
        app
    });
    let times = times(&mut apps);
    println!(
        "10,000 pigeons: flying {:.2} ms, on foot {:.2} ms, multiple {:.2}",
        times[0],
        times[1],
        times[1] / times[0]
    );
}

/// What still scenery adds to a step, and how long an even mesh takes to build.
pub fn level() {
    let strip = |quads: u32, wobble: f32| {
        let along = |column: u32| column as f32 + wobble * (column as f32 * 2.4).sin();
        let vertices =
            (0..2 * quads + 2).map(|vertex| vec3(along(vertex / 2), (vertex % 2) as f32, 0.0));
        let triangles = (0..2 * quads).map(|first| [first, first + 1, first + 2]);
        MeshObstacle::new(vertices.collect(), triangles.collect())
    };
    let mut apps = [0, 10_000].map(|count| {
        let (mut app, prop) = (ours::empty_app(FlockPlugin::default()), strip(2, 0.0));
        let world = app.world_mut();
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::sparrow());
        world.spawn(Flock::new(species, 50));
        let root = world.spawn(Transform::from_xyz(2000.0, 0.0, 0.0)).id();
        for number in 0..count {
            let place =
                Transform::from_translation(ivec3(number % 100, 0, number / 100).as_vec3() * 9.0);
            world.spawn((place, ChildOf(root), children![prop.clone()]));
        }
        (0..30).for_each(|_| app.update());
        app
    });
    let times = times(&mut apps);
    println!("10,000 far, still meshes add {:.2} ms to a step", times[1] - times[0]);
    let [uneven, even] = [0.3, 0.0].map(|wobble| milliseconds(|| drop(strip(10_000, wobble))));
    println!("a wall of 10,000 quads is built in {even:.0} ms, or {uneven:.0} ms if they differ");
}
