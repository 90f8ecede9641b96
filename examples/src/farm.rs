//! What the herding example needs of the viewer: a camera, clicks on the level, and places in any level.

use bevy::prelude::*;
use bevy_flock::{
    MeshObstacle,
    prelude::*,
    restart_flocks,
    scenario::{ScenarioLevel, View},
};

use crate::{
    Flags,
    camera::look_down,
    facets::{Facets, Painter},
    level::Meshes,
    pointer::{Clicked, Controls},
};

/// A click on this point of the level.
#[derive(Event)]
pub struct ClickedAt(pub Vec3);

/// Where the dog starts, and where the herd is sent first. This resource is ready by `Startup`.
#[derive(Resource)]
pub struct Places {
    /// Where the dog starts.
    pub kennel: Vec3,
    /// Where the herd is sent first.
    pub goal: Vec3,
}

/// Adds the camera angle, the clicks and the places to a viewer.
pub fn plugin(app: &mut App) {
    let hint = "Click sends the herd. WASD moves the dog. G works the gate.";
    let is_foreign = |flags: Res<Flags>| flags.level.is_some();
    app.insert_resource(Controls(hint))
        .insert_resource(Places { kennel: vec3(18.0, 0.0, 16.0), goal: vec3(18.0, 2.8, -12.5) })
        .add_systems(PreStartup, (drop_navmeshes, fit_to_level).chain().run_if(is_foreign))
        .add_systems(PreUpdate, paint_gate)
        .add_observer(|click: On<Clicked>, meshes: Meshes, mut commands: Commands| {
            let hits = meshes.triangles().filter_map(|(corners, _)| distance_to(click.0, corners));
            hits.reduce(f32::min)
                .inspect(|&distance| commands.trigger(ClickedAt(click.0.get_point(distance))));
        });
    look_down(app, 0.75);
}

fn distance_to(ray: Ray3d, [a, b, c]: [Vec3; 3]) -> Option<f32> {
    let normal = Dir3::new((b - a).cross(c - a)).ok()?;
    let distance = ray.intersect_plane(a, InfinitePlane3d { normal })?;
    let is_within = |(from, to): (Vec3, Vec3)| {
        (to - from).cross(ray.get_point(distance) - from).dot(*normal) >= 0.0
    };
    [(a, b), (b, c), (c, a)].into_iter().all(is_within).then_some(distance)
}

/// A file may have a navmesh for some other path finder, which must not be solid. If the file's
/// default scene has nothing else, its next scene is tried.
fn drop_navmeshes(world: &mut World) {
    let mut scenario = world.resource::<Scenario>().clone();
    let file = scenario.level.as_ref().map(|level| level.file.clone()).unwrap_or_default();
    for scene in 0.. {
        let mut meshes = world.query_filtered::<(Entity, Option<&Name>), With<MeshObstacle>>();
        let is_navmesh = |name: &Name| name.to_lowercase().starts_with("navmesh");
        let navmeshes = meshes.iter(world).filter(|(_, name)| name.is_some_and(is_navmesh));
        for entity in navmeshes.map(|(entity, _)| entity).collect::<Vec<_>>() {
            world.entity_mut(entity).remove::<MeshObstacle>();
        }
        if meshes.iter(world).next().is_some() {
            return;
        }
        scenario.level = ScenarioLevel::from_file(format!("{file}#Scene{scene}")).ok();
        if scenario.level.is_none() || scenario.start(world).is_err() {
            return;
        }
    }
}

/// Starts a herd that fits in the level on the largest piece of flat floor, and sends it to the
/// farthest of the next largest pieces.
fn fit_to_level(
    mut access: ParamSet<(Meshes, Query<(&mut Transform, &mut Flock)>)>,
    flags: Res<Flags>,
    (mut scenario, mut places): (ResMut<Scenario>, ResMut<Places>),
    mut commands: Commands,
) {
    let (mut floors, mut min, mut max) = (Vec::new(), Vec3::MAX, Vec3::MIN);
    for ([a, b, c], _) in access.p0().triangles() {
        (min, max) = (min.min(a).min(b).min(c), max.max(a).max(b).max(c));
        let face = (b - a).cross(c - a);
        floors.extend((face.y > face.length() * 0.95).then_some((face.y, (a + b + c) / 3.0)));
    }
    floors.sort_by(|one, other| other.0.total_cmp(&one.0));
    let Some(&(_, home)) = floors.first() else { return warn!("the level has no floor") };
    let mut others: Vec<Vec3> = floors.iter().take(12).map(|floor| floor.1).collect();
    others.sort_by(|one, other| other.distance(home).total_cmp(&one.distance(home)));
    // The dog starts well out of the herd's way.
    let remoteness = |point: &Vec3| point.distance(others[0]).min(point.distance(home)).to_bits();
    let kennel = floors.iter().map(|floor| floor.1).max_by_key(remoteness).unwrap_or(home);
    *places = Places { goal: others[0], kennel };
    let room = (floors.iter().map(|floor| floor.0 / 2.0).sum::<f32>() / 10.0) as u32;
    for (mut place, mut flock) in &mut access.p1() {
        let count = flags.count.unwrap_or(flock.count().min(room.max(1)));
        flock.set_count(count);
        place.translation = home;
    }
    scenario.view = View::Fixed { centre: min.midpoint(max), radius: min.distance(max) * 0.6 };
    let seed = scenario.seed;
    commands.queue(move |world: &mut World| restart_flocks(world, seed));
}

fn paint_gate(
    mut commands: Commands,
    gates: Query<(Entity, &Obstacle), Added<Obstacle>>,
    mut painter: Painter,
) {
    for (entity, obstacle) in &gates {
        let (&Obstacle::Cuboid { size }, mut facets) = (obstacle, Facets::default()) else {
            continue;
        };
        facets.add_mesh(Cuboid::from_size(size), Transform::IDENTITY, Srgba::rgb(0.9, 0.88, 0.8));
        painter.attach_mesh(&mut commands.entity(entity), facets);
    }
}
