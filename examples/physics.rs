//! A level of avian colliders alone. A herd crosses it, over a ramp and past a turning beam. Gulls only
//! steer, and avian moves them, so they bump into each other and knock crates over. A click shoots.
//!
//! Run it with `--features physics`. Both crates export a `Position`, so a file that uses either
//! one must import it by name.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_flock::{
    full_prelude::*,
    scenario::{ScenarioFlock, View},
};
use bevy_flock_avian::{FlockAvianPlugin, SolidColliders};
use flock_examples::{Clicked, Controls, Viewer, look_down};

/// The herd goes to and fro between these. The second is on a terrace.
const PASTURES: [Vec3; 2] = [vec3(-16.0, 0.0, 6.0), vec3(17.0, 2.0, -2.0)];

fn main() -> AppExit {
    let mut gull = SpeciesProfile::gull();
    (gull.height.preferred, gull.roost.radius) = (10.0, 20.0);
    let mut sheep = ScenarioFlock::new(SpeciesProfile::sheep(), 24);
    sheep.roost = PASTURES[0];
    let mut yard = Scenario::default();
    yard.flocks = vec![ScenarioFlock::new(gull, 40), sheep];
    yard.view = View::Fixed { centre: Vec3::Y * 3.0, radius: 24.0 };
    Viewer::of_scenario(yard).run(|app| {
        app.add_plugins((PhysicsPlugins::default(), FlockAvianPlugin::default()))
            .insert_resource(Controls("Click: shoot"))
            .add_observer(shoot)
            .add_systems(Update, (give_bodies, send_herd))
            .add_systems(
                FixedUpdate,
                (
                    read_velocities.before(FlockSystems::Index),
                    apply_steering.after(FlockSystems::Move),
                ),
            );
        build_level(app.world_mut());
        look_down(app, 0.55);
    })
}

/// Nothing here is an `Obstacle` or a `Terrain`. The meshes are only drawn.
fn build_level(world: &mut World) {
    let level = world.spawn((SolidColliders, Visibility::default())).id();
    let mut add = |body: RigidBody, (collider, mesh): (Collider, Mesh), colour, place| {
        let looks = (
            Mesh3d(world.add_asset(mesh)),
            MeshMaterial3d::<StandardMaterial>(world.add_asset(colour)),
        );
        world.spawn((ChildOf(level), body, collider, ColliderDensity(0.02), looks, place)).id()
    };
    let cuboid = |x, y, z| (Collider::cuboid(x, y, z), Cuboid::new(x, y, z).into());
    let (stone, wood) = (Color::srgb(0.6, 0.58, 0.55), Color::srgb(0.75, 0.52, 0.28));
    let at = Transform::from_xyz;

    let ground = (Collider::half_space(Vec3::Y), Plane3d::new(Vec3::Y, Vec2::splat(400.0)).into());
    add(RigidBody::Static, ground, Color::srgb(0.42, 0.56, 0.3), at(0.0, 0.0, 0.0));
    add(RigidBody::Static, cuboid(12.0, 2.0, 14.0), stone, at(17.0, 1.0, -2.0));
    let ramp = at(7.1, 0.75, 2.0).with_rotation(Quat::from_rotation_z(0.245));
    add(RigidBody::Static, cuboid(8.3, 0.5, 4.0), wood, ramp);
    let tower = (Collider::cylinder(2.5, 9.0), Cylinder::new(2.5, 9.0).into());
    add(RigidBody::Static, tower, stone, at(-7.0, 4.5, 4.0));
    let roof = (Collider::cone(3.2, 3.0), Cone::new(3.2, 3.0).into());
    add(RigidBody::Static, roof, wood, at(-7.0, 10.5, 4.0));
    let boulder = (Collider::sphere(1.0), Sphere::new(1.0).into());
    add(RigidBody::Static, boulder, stone, at(-8.0, 0.3, -3.0).with_scale(vec3(3.0, 1.6, 2.0)));
    for number in 0..12_u8 {
        let place =
            at(-14.0 + 9.0 * f32::from(number / 4), 1.0 + 2.0 * f32::from(number % 4), -14.0);
        add(RigidBody::Dynamic, cuboid(2.0, 2.0, 2.0), wood, place);
    }
    let beam = add(RigidBody::Kinematic, cuboid(6.0, 1.2, 0.4), wood, at(-1.0, 0.6, 7.5));
    world.entity_mut(beam).insert(AngularVelocity(Vec3::Y * 0.4));
}

fn send_herd(
    herds: Query<(Entity, &Transform, Option<&Journey>), With<Flock>>,
    mut turns: Local<usize>,
    mut commands: Commands,
) {
    for (herd, _, journey) in herds.iter().filter(|(_, home, _)| home.translation == PASTURES[0]) {
        if journey.is_none_or(|journey| journey.status() == JourneyStatus::Arrived) {
            *turns += 1;
            commands.entity(herd).insert(Goal::point(PASTURES[*turns % 2]));
        }
    }
}

fn give_bodies(
    boids: Query<(Entity, &Species, &Velocity), Added<Species>>,
    species: Res<Assets<SpeciesProfile>>,
    mut commands: Commands,
) {
    for (boid, own, velocity) in &boids {
        if species.get(&own.0).is_some_and(|profile| profile.name == "gull") {
            let body = (RigidBody::Dynamic, Collider::sphere(0.3), LockedAxes::ROTATION_LOCKED);
            commands.entity(boid).insert((
                SteeringOnly,
                body,
                GravityScale(0.0),
                LinearVelocity(velocity.0),
            ));
        }
    }
}

fn read_velocities(mut birds: Query<(&LinearVelocity, &mut Velocity)>) {
    for (body, mut boid) in &mut birds {
        boid.0 = body.0;
    }
}

/// After the step, `Velocity` is what each bird wants. `Boid::steering` would give a force instead.
fn apply_steering(mut birds: Query<(&Velocity, &mut LinearVelocity, &mut Transform)>) {
    for (boid, mut body, mut transform) in &mut birds {
        body.0 = boid.0;
        transform.look_to(boid.0, Vec3::Y);
    }
}

fn shoot(click: On<Clicked>, boids: DrawnBoids, level: LevelQuery, mut commands: Commands) {
    let Ray3d { origin, direction } = click.0;
    let range = level.cast_ray(origin, direction * 300.0, 0).map_or(300.0, |wall| wall.distance);
    if let Some(hit) = boids.in_cone(origin, direction * range, [0.0, range / 100.0]).first() {
        // Without its body, the plugin drops it.
        commands
            .entity(hit.entity)
            .remove::<(SteeringOnly, RigidBody, Collider, LinearVelocity)>()
            .insert(Dead);
    }
}
