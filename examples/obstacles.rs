//! Obstacles, one of them moving, a patrol route, a hunter that eats, and a gunshot on Space.

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_flock::prelude::*;
use flock_examples::Viewer;

#[derive(Component)]
struct Balloon;

fn main() -> AppExit {
    let flocks = [
        (SpeciesProfile::sparrow(), 500),
        (SpeciesProfile::gull(), 60),
        (SpeciesProfile::predator(), 1),
    ];
    Viewer::of_flocks(flocks).run(|app| {
        app.add_systems(Startup, (build, send_on_patrol))
            .add_systems(FixedUpdate, drift.before(FlockSystems::Index))
            .add_systems(Update, shoot.run_if(input_just_pressed(KeyCode::Space)))
            .add_observer(|caught: On<Caught>, mut commands: Commands| {
                commands.entity(caught.prey).despawn()
            });
    })
}

fn build(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let stone = MeshMaterial3d(materials.add(Color::srgb(0.8, 0.73, 0.63)));
    commands.spawn(Obstacle::Plane);
    for (x, z) in [(-22.0, 10.0), (-9.0, -14.0), (3.0, 16.0)] {
        let (radius, length) = (2.5, 56.0);
        let mesh = Mesh3d(meshes.add(Capsule3d::new(radius, length)));
        commands.spawn((
            Obstacle::Capsule { radius, length },
            mesh,
            stone.clone(),
            Transform::from_xyz(x, 0.0, z),
        ));
    }
    for (size, at) in [
        (vec3(4.0, 24.0, 5.0), vec3(16.0, 12.0, 0.0)),
        (vec3(4.0, 24.0, 5.0), vec3(34.0, 12.0, 0.0)),
        (vec3(26.0, 4.0, 6.0), vec3(25.0, 26.0, 0.0)),
    ] {
        let mesh = Mesh3d(meshes.add(Cuboid::from_size(size)));
        commands.spawn((
            Obstacle::Cuboid { size },
            mesh,
            stone.clone(),
            Transform::from_translation(at),
        ));
    }
    let silk = MeshMaterial3d(materials.add(Color::srgb(0.95, 0.55, 0.2)));
    commands.spawn((
        Balloon,
        Obstacle::Sphere { radius: 5.0 },
        Mesh3d(meshes.add(Sphere::new(5.0))),
        silk,
    ));
}

fn send_on_patrol(
    mut commands: Commands,
    flocks: Query<(Entity, &Flock)>,
    profiles: Res<Assets<SpeciesProfile>>,
) {
    let route = [
        vec3(25.0, 14.0, 25.0),
        vec3(25.0, 14.0, -25.0),
        vec3(-35.0, 20.0, -5.0),
        vec3(-15.0, 18.0, 20.0),
    ];
    for (entity, flock) in &flocks {
        if profiles.get(&flock.species).is_some_and(|profile| profile.name == "sparrow") {
            commands.entity(entity).insert(Goal::patrol(route, 6.0));
        }
    }
}

fn drift(mut balloon: Single<&mut Transform, With<Balloon>>, time: Res<Time>) {
    let (sin, cos) = (time.elapsed_secs() / 6.0).sin_cos();
    balloon.translation = vec3(28.0 * sin, 36.0, 20.0 * cos);
}

fn shoot(mut commands: Commands) {
    commands.trigger(Scare::new(Vec3::Y * 10.0, 60.0));
}
