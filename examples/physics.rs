//! Steering only: avian moves the birds, so they bump into each other and knock crates over.
//!
//! Run it with `--features physics`. Both crates export a `Position`, so a file that uses either
//! one must import it by name.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_flock::prelude::*;
use flock_examples::Viewer;

fn main() -> AppExit {
    let mut gull = SpeciesProfile::gull();
    gull.height.preferred = 9.0;
    Viewer::of_flocks([(gull, 150)]).run(|app| {
        app.add_plugins(PhysicsPlugins::default())
            .add_systems(Startup, (give_bodies, stack_crates))
            .add_systems(
                FixedUpdate,
                (
                    read_velocities.before(FlockSystems::Index),
                    apply_steering.after(FlockSystems::Move),
                ),
            );
    })
}

fn give_bodies(mut commands: Commands, birds: Query<(Entity, &Velocity), With<Species>>) {
    for (bird, velocity) in &birds {
        let body = (
            RigidBody::Dynamic,
            Collider::sphere(0.5),
            GravityScale(0.0),
            LockedAxes::ROTATION_LOCKED,
        );
        commands.entity(bird).insert((SteeringOnly, body, LinearVelocity(velocity.0)));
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

fn stack_crates(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    commands.spawn((RigidBody::Static, Collider::half_space(Vec3::Y), Obstacle::Plane));
    let looks = (
        Mesh3d(meshes.add(Cuboid::from_length(3.0))),
        MeshMaterial3d(materials.add(Color::srgb(0.75, 0.52, 0.28))),
    );
    for place in 0..40 {
        let foot = Quat::from_rotation_y((place / 5) as f32 * 0.785) * Vec3::X * 24.0;
        let at = Transform::from_translation(foot + Vec3::Y * (1.5 + 3.0 * (place % 5) as f32));
        commands.spawn((
            RigidBody::Dynamic,
            Collider::cuboid(3.0, 3.0, 3.0),
            ColliderDensity(0.02),
            looks.clone(),
            at,
        ));
    }
}
