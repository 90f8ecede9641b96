//! All of the shore that its animals know of.
//!
//! Its sines come from `libm`, which gives the same bits on every platform. Those of `f32` and of
//! Bevy's vectors do not.

use std::f32::consts::{PI, TAU};

use bevy_flock::{
    MeshObstacle, Perch, Water,
    prelude::*,
    scenario::{ScenarioFlock, View},
};
use libm::{cosf, expf, sinf};

// The parent brings in Bevy's prelude. `.ci/fingerprints` has its own, with less of Bevy.
use super::*;

/// Present in an app that has the shore.
#[derive(Resource)]
pub(crate) struct Shore;

#[derive(Component)]
pub(super) struct Boat;

/// The top of the pier's deck, in metres over the water.
pub(super) const DECK: f32 = 1.5;

/// The animals and their homes.
pub fn scenario() -> Scenario {
    let mut gull = SpeciesProfile::gull();
    (gull.height.preferred, gull.appearance.colour) = (11.0, [0.88, 0.9, 0.93]);
    let mut scenario = Scenario::default();
    for (profile, count, home, radius) in [
        (gull, 90, vec3(-12.0, 0.0, 0.0), 24.0),
        (SpeciesProfile::herring(), 400, vec3(-17.0, 0.0, -2.0), 13.0),
        (SpeciesProfile::sheep(), 40, vec3(17.0, 0.0, -6.0), 16.0),
    ] {
        let mut flock = ScenarioFlock::new(profile, count);
        (flock.roost, flock.roost_radius) = (home, Some(radius));
        scenario.flocks.push(flock);
    }
    scenario.view = View::Fixed { centre: vec3(-3.0, 3.0, 2.0), radius: 32.0 };
    scenario
}

/// The height of the sea bed and the land. The water is at zero.
pub fn height(at: Vec2) -> f32 {
    let inland = (at.x + 5.0 * sinf(at.y / 15.0)) / 26.0;
    let mound = |centre: Vec2, width: f32| expf(-at.distance_squared(centre) / (width * width));
    let (hill, crag) = (mound(vec2(36.0, -24.0), 21.0), mound(vec2(22.0, 9.0), 5.5));
    10.0 * inland / (1.0 + inland.abs()) + 10.0 * hill + 8.0 * crag
}

fn on_circle(angle: f32) -> Vec2 {
    vec2(cosf(angle), sinf(angle))
}

/// The vertices and triangles of the arch, in world space. Its feet are in the sea bed.
pub fn arch() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    const RINGS: u32 = 26;
    const SIDES: u32 = 9;
    let vertex = |number: u32| {
        let along = (number / SIDES) as f32 / RINGS as f32 * PI;
        let (outwards, round) =
            (on_circle(along), on_circle((number % SIDES) as f32 / SIDES as f32 * TAU));
        let bumps = sinf(along * 6.0 + round.x * 1.5) * cosf(along * 11.0 + round.y * 2.5);
        let girth = (3.6 - 1.7 * outwards.y) * (1.0 + 0.16 * bumps);
        let point = outwards * (vec2(9.0, 18.0) + round.x * girth);
        vec3(point.x - 19.0, point.y - 7.5, round.y * girth - 16.0)
    };
    let quad = |first: u32| {
        let next = first - first % SIDES + (first + 1) % SIDES;
        [[first, first + SIDES, next], [next, first + SIDES, next + SIDES]]
    };
    ((0..(RINGS + 1) * SIDES).map(vertex).collect(), (0..RINGS * SIDES).flat_map(quad).collect())
}

/// The size and the centre of the pier's deck and of each of its posts.
pub fn pier() -> impl Iterator<Item = (Vec3, Vec3)> {
    let posts =
        (0..6).flat_map(|post| [12.6, 15.4].map(|z| vec3(-4.0 * post as f32 - 3.0, -2.3, z)));
    posts
        .map(|at| (vec3(0.3, 9.4, 0.3), at))
        .chain([(vec3(26.0, 0.25, 3.2), vec3(-11.0, DECK - 0.125, 14.0))])
}

/// The two ends of each of the pier's rails.
pub(super) fn rails() -> [[Vec3; 2]; 2] {
    [12.6, 15.4].map(|z| [-23.0, -3.0].map(|x| vec3(x, 2.4, z)))
}

/// Adds the land, the water and what stands in them. It needs no renderer.
pub fn world(app: &mut App) {
    app.insert_resource(Shore)
        .insert_resource(Terrain::new(height))
        .insert_resource(Water::new(0.0))
        .add_systems(FixedUpdate, row.before(FlockSystems::Step));
    let (world, (vertices, triangles)) = (app.world_mut(), arch());
    world.spawn(MeshObstacle::new(vertices, triangles));
    for (size, centre) in pier() {
        world.spawn((Obstacle::Cuboid { size }, Transform::from_translation(centre)));
    }
    for [from, to] in rails() {
        world.spawn(Perch::line(from, to).with_spacing(0.9));
    }
    world.spawn((
        Perch::patch(vec2(20.0, 1.6)).with_spacing(0.8),
        Transform::from_xyz(-12.0, DECK, 14.0),
    ));
    world.spawn((Boat, Perch::points([-1.4, 0.0, 1.4].map(|z| vec3(0.0, 0.45, z)))));
}

fn row(mut boat: Single<&mut Transform, With<Boat>>, time: Res<Time>) {
    let (angle, swell) = (time.elapsed_secs() / 9.0, sinf(time.elapsed_secs() * 1.4));
    let (yaw, pitch) = (on_circle(angle / 2.0), on_circle(swell * 0.025));
    // This is the product of the two turns. `Quat` multiplies in another order where it has no SIMD.
    boat.rotation =
        Quat::from_xyzw(yaw.x * pitch.y, yaw.y * pitch.x, -yaw.y * pitch.y, yaw.x * pitch.x);
    boat.translation = vec3(-22.0 + 5.0 * cosf(angle), swell * 0.06, 1.0 - 5.0 * sinf(angle));
}
