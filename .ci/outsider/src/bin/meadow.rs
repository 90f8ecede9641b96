//! A 3D game with its own mesh: two flocks, a falcon, a tower and a ceiling of cloud.

use bevy::prelude::*;
use bevy_flock::prelude::*;

const TOWER: Vec3 = Vec3::new(8.0, 70.0, 8.0);

struct Cloud;

impl Rule for Cloud {
    const NAME: &str = "cloud";
    const DEFAULT_WEIGHT: f32 = 5.0;
}

fn cloud(mut steer: Steer<Cloud>) {
    steer.each(|bird| -bird.up() * (bird.position().y - 35.0).max(0.0));
}

fn main() {
    let mut app = outsider::game(FlockPlugin::default());
    app.add_flock_rule::<Cloud, _>(cloud).add_systems(Startup, setup);
    #[cfg(feature = "3d")]
    app.add_systems(Startup, draw.after(setup));
    outsider::play(app, 81, |at| {
        at.y < 50.0 && at.length() < 150.0 && at.abs().cmpge(TOWER / 2.0).any()
    });
}

fn setup(mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>) {
    commands.spawn(Flock::new(profiles.add(SpeciesProfile::sparrow()), 60));
    commands.spawn((
        Flock::new(profiles.add(SpeciesProfile::gull()), 20),
        Transform::from_xyz(20.0, 0.0, 0.0),
    ));
    commands.spawn((
        Species(profiles.add(SpeciesProfile::predator())),
        Position(Vec3::new(-30.0, 30.0, 0.0)),
    ));
    commands.spawn(Obstacle::Cuboid { size: TOWER });
}

#[cfg(feature = "3d")]
fn draw(
    mut commands: Commands,
    flocks: Query<Entity, With<Flock>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let view = Transform::from_xyz(40.0, 50.0, 90.0).looking_at(Vec3::Y * 20.0, Vec3::Y);
    commands.spawn((Camera3d::default(), view));
    commands.spawn((DirectionalLight::default(), view));
    let white = MeshMaterial3d(materials.add(Color::WHITE));
    commands.spawn((Mesh3d(meshes.add(Cuboid::from_size(TOWER))), white.clone()));
    let looks = (Mesh3d(meshes.add(Cuboid::new(1.2, 0.2, 0.6))), white);
    for flock in &flocks {
        commands.entity(flock).insert(EachBoid::new(looks.clone()));
    }
}
