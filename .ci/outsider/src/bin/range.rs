//! A shooting range of avian colliders: a wall stops one shot, and the next brings a sparrow down.

use avian3d::prelude::{Collider, PhysicsPlugins, RigidBody, SpatialQuery, SpatialQueryFilter};
use bevy::{ecs::system::RunSystemOnce, prelude::*, time::TimeUpdateStrategy};
use bevy_flock::full_prelude::*;
use bevy_flock_avian::{FlockAvianPlugin, SolidColliders};
use std::time::Duration;

const RANGE: f32 = 300.0;
const BEHIND_THE_WALL: Vec3 = Vec3::new(0.0, 4.7, 62.0);
const IN_THE_OPEN: Vec3 = Vec3::new(0.0, 4.7, 58.0);

#[derive(Message)]
struct Shot(Ray3d);

fn setup(mut commands: Commands, mut species: ResMut<Assets<SpeciesProfile>>) {
    let level = commands.spawn((SolidColliders, RigidBody::Static, Transform::default())).id();
    let ground = (Collider::cuboid(400.0, 1.0, 400.0), Transform::from_xyz(0.0, -0.5, 0.0));
    let wall = (Collider::cuboid(30.0, 20.0, 1.0), Transform::from_xyz(0.0, 13.0, 60.0));
    // A terrace of two steps, scaled to be 3 m high and 140 m wide at the top.
    let step = |y: f32, side: f32| (Vec3::Y * y, Quat::IDENTITY, Collider::cuboid(side, 1.0, side));
    let steps = Collider::compound(vec![step(0.5, 16.0), step(1.5, 14.0)]);
    let terrace = (steps, Transform::from_scale(Vec3::new(10.0, 1.5, 10.0)));
    for part in [ground, wall, terrace] {
        commands.spawn((part, ChildOf(level)));
    }
    let sparrows = Flock::new(species.add(SpeciesProfile::sparrow()), 40);
    commands.spawn((sparrows, Transform::from_xyz(0.0, 3.0, 0.0)));
}

fn shoot(mut shots: MessageReader<Shot>, boids: DrawnBoids, level: LevelQuery, mut cmd: Commands) {
    for Shot(ray) in shots.read() {
        let wall = level.cast_ray(ray.origin, ray.direction * RANGE, 0);
        let range = wall.map_or(RANGE, |wall| wall.distance);
        if let Some(hit) = boids.on_ray(ray.origin, ray.direction * range).first() {
            cmd.entity(hit.entity).insert(Dead);
        }
    }
}

/// The living birds, and where they are drawn.
fn living(app: &mut App) -> Vec<(Entity, Vec3)> {
    type Alive = (With<Boid>, Without<Dead>);
    let mut birds = app.world_mut().query_filtered::<(Entity, &Transform), Alive>();
    birds.iter(app.world()).map(|(bird, drawn)| (bird, drawn.translation)).collect()
}

fn place(app: &App, bird: Entity) -> Vec3 {
    app.world().get::<Transform>(bird).unwrap().translation
}

/// How far a ray goes before it meets a collider.
fn free_path(app: &mut App, from: Vec3, direction: Dir3) -> f32 {
    let cast = move |colliders: SpatialQuery| -> f32 {
        let hit = colliders.cast_ray(from, direction, RANGE, true, &SpatialQueryFilter::default());
        hit.map_or(RANGE, |hit| hit.distance)
    };
    app.world_mut().run_system_once(cast).unwrap()
}

/// Fires at the nearest bird. Gives that bird, and whether it was in plain sight.
fn fire(app: &mut App, gun: Vec3) -> (Entity, bool) {
    let birds = living(app).into_iter();
    let (bird, aim) = birds.min_by(|a, b| a.1.distance(gun).total_cmp(&b.1.distance(gun))).unwrap();
    let ray = Ray3d::new(gun, Dir3::new(aim - gun).unwrap());
    let in_sight = free_path(app, gun, ray.direction) > gun.distance(aim);
    app.world_mut().write_message(Shot(ray));
    app.update();
    (bird, in_sight)
}

fn main() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin))
        .add_plugins(PhysicsPlugins::default())
        .add_plugins((FlockPlugin::default(), FlockAvianPlugin::default()))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 60))
        .add_message::<Shot>()
        .add_systems(Startup, setup)
        .add_systems(Update, shoot);
    app.finish();
    app.cleanup();
    (0..300).for_each(|_| app.update());

    let (_, in_sight) = fire(&mut app, BEHIND_THE_WALL);
    assert!(!in_sight, "the wall did not hide the bird");
    assert_eq!(living(&mut app).len(), 40, "a shot went through the wall");

    let (shot, in_sight) = fire(&mut app, IN_THE_OPEN);
    assert!(in_sight && app.world().get::<Dead>(shot).is_some(), "the clear shot missed");
    let hit_at = place(&app, shot);
    (0..600).for_each(|_| app.update());

    // In the last half second, the shot bird lies still and the others fly on.
    let (lies_at, others) = (place(&app, shot), living(&mut app));
    (0..30).for_each(|_| app.update());
    let fall = hit_at.y - lies_at.y;
    let gap = free_path(&mut app, lies_at + Vec3::Y, Dir3::NEG_Y) - 1.0;
    assert!(fall > 5.0, "the shot bird fell only {fall} m");
    assert!(place(&app, shot).distance(lies_at) < 0.001, "the shot bird still moves");
    assert!((-0.02..0.23).contains(&gap), "it lies {gap} m above the colliders, at {lies_at}");
    assert_eq!(others.len(), 39, "one shot must kill one bird");
    for (bird, before) in others {
        let now = place(&app, bird);
        assert!(now.distance(before) > 1.0 && now.y > 4.0, "a living bird is down, at {now}");
    }
    println!("range: one shot hit the wall; a bird fell {fall:.1} m and lies {gap:.2} m up");
}
