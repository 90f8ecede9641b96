//! A flock with the game's own mesh, and nothing but `bevy_flock`.

use bevy::prelude::*;
use bevy_flock::prelude::*;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, FlockPlugin::default()))
        .add_systems(Startup, setup)
        .run()
}

fn setup(
    mut commands: Commands,
    mut profiles: ResMut<Assets<SpeciesProfile>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    // A boid flies along its -Z, and a cone points along Y.
    let cone =
        Mesh::from(Cone::new(0.25, 0.9)).rotated_by(Quat::from_rotation_arc(Vec3::Y, -Vec3::Z));
    let looks =
        (Mesh3d(meshes.add(cone)), MeshMaterial3d(materials.add(Color::srgb(1.0, 0.6, 0.2))));
    commands
        .spawn((Flock::new(profiles.add(SpeciesProfile::sparrow()), 300), EachBoid::new(looks)));

    let view = Transform::from_xyz(0.0, 45.0, 70.0).looking_at(Vec3::Y * 15.0, Vec3::Y);
    commands.spawn((Camera3d::default(), view));
    commands.spawn((DirectionalLight::default(), view));
}
