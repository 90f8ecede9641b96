//! A bay with a pier, a boat, a hill and a rock arch, and the animals that live there.

use std::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_flock::{
    MeshObstacle, Perch, Water,
    prelude::*,
    scenario::{ScenarioFlock, View},
};
use bevy_panorbit_camera::PanOrbitCamera;

use crate::{
    facets::{Facets, Painter},
    scenery::noise,
};

/// Present in an app that has the shore.
#[derive(Resource)]
pub(crate) struct Shore;

#[derive(Component)]
struct Boat;

/// The top of the pier's deck, in metres over the water.
const DECK: f32 = 1.5;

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
    let inland = (at.x + 5.0 * (at.y / 15.0).sin()) / 26.0;
    let mound = |centre: Vec2, width: f32| (-at.distance_squared(centre) / (width * width)).exp();
    let (hill, crag) = (mound(vec2(36.0, -24.0), 21.0), mound(vec2(22.0, 9.0), 5.5));
    10.0 * inland / (1.0 + inland.abs()) + 10.0 * hill + 8.0 * crag
}

/// The vertices and triangles of the arch, in world space. Its feet are in the sea bed.
pub fn arch() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    const RINGS: u32 = 26;
    const SIDES: u32 = 9;
    let vertex = |number: u32| {
        let along = (number / SIDES) as f32 / RINGS as f32 * PI;
        let (outwards, round) = (
            Vec2::from_angle(along),
            Vec2::from_angle((number % SIDES) as f32 / SIDES as f32 * TAU),
        );
        let girth =
            (3.6 - 1.7 * outwards.y) * (1.0 + 0.25 * noise(vec2(along * 5.0, 0.0) + round * 1.5));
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
fn rails() -> [[Vec3; 2]; 2] {
    [12.6, 15.4].map(|z| [-23.0, -3.0].map(|x| vec3(x, 2.4, z)))
}

/// All that the animals know of. It needs no renderer.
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
    let (angle, swell) = (time.elapsed_secs() / 9.0, (time.elapsed_secs() * 1.4).sin());
    boat.rotation = Quat::from_rotation_y(angle) * Quat::from_rotation_x(swell * 0.05);
    boat.translation =
        vec3(-22.0, swell * 0.06, 1.0) + Quat::from_rotation_y(angle) * Vec3::X * 5.0;
}

/// A scare where a ray comes down to the height of the pier, or meets the land before that.
pub(crate) fn scare_along(ray: Ray3d) -> Scare {
    let mut points = (0..1200).map(|step| ray.get_point(step as f32 / 4.0));
    let point = points.find(|point| point.y < height(point.xz()).max(DECK));
    Scare::new(point.unwrap_or(ray.get_point(300.0)), 5.0)
}

/// The scenery, for a viewer that has the [`world`].
pub fn looks(app: &mut App) {
    let from_above = |added: On<Add, PanOrbitCamera>, mut cameras: Query<&mut PanOrbitCamera>| {
        cameras.get_mut(added.entity).into_iter().for_each(|mut orbit| orbit.pitch = Some(0.36));
    };
    app.add_systems(Startup, paint).add_observer(from_above);
}

fn paint(mut commands: Commands, boat: Single<Entity, With<Boat>>, mut painter: Painter) {
    let (rock, wood) = (Srgba::rgb(0.6, 0.56, 0.52), Srgba::rgb(0.58, 0.44, 0.3));
    let [mut land, mut sea, mut hull] = std::array::from_fn(|_| Facets::default());
    let ground = |at: Vec3| {
        let rise = |way: Vec2| height(at.xz() + way / 2.0) - height(at.xz() - way / 2.0);
        let grass = Srgba::rgb(0.42, 0.6, 0.3)
            .mix(&Srgba::rgb(0.62, 0.68, 0.36), noise(at.xz() / 9.0) * 0.5 + 0.5);
        match at.y {
            ..0.9 => Srgba::rgb(0.9, 0.83, 0.62)
                .mix(&Srgba::rgb(0.3, 0.55, 0.6), (at.y / -7.0).clamp(0.0, 1.0)),
            _ if vec2(rise(Vec2::X), rise(Vec2::Y)).length() > 0.8 => rock,
            _ => grass,
        }
    };
    // The facets are small in the middle and large at the horizon.
    let spread = |at: Vec2| at * 70.0 + at * at.length_squared().powi(3) * 700.0;
    land.add_sheet(130, |at| spread(at).extend(height(spread(at))).xzy(), ground);
    sea.add_sheet(24, |at| spread(at).extend(0.0).xzy(), |_| Srgba::new(0.2, 0.55, 0.72, 0.4));

    let (vertices, triangles) = arch();
    triangles.iter().for_each(|corners| land.add(corners.map(|own| vertices[own as usize]), rock));
    let rails = rails()
        .map(|[from, to]| (to - from + vec3(0.0, 0.1, 0.1), from.midpoint(to) - Vec3::Y * 0.05));
    for (size, centre) in pier().chain(rails) {
        land.add_mesh(Cuboid::from_size(size), Transform::from_translation(centre), wood);
    }
    hull.add_mesh(
        Cuboid::new(1.3, 0.7, 3.6),
        Transform::from_xyz(0.0, 0.1, 0.0),
        Srgba::rgb(0.8, 0.3, 0.22),
    );
    painter.dress(&mut commands.spawn_empty(), land);
    painter.dress(&mut commands.spawn_empty(), sea);
    painter.dress(&mut commands.entity(*boat), hull);
}
