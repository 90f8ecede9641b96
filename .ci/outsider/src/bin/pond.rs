//! A 2D game in pixels: two shoals, a diving bird, a rock and a current.

use bevy::prelude::*;
use bevy_flock::prelude::*;

const SIZE: Vec3 = Vec3::new(1280.0, 720.0, 0.0);
const ROCK: f32 = 60.0;

struct Current;

impl Rule for Current {
    const NAME: &str = "current";
}

fn current(mut steer: Steer<Current>) {
    steer.each(|fish| Vec3::X * (fish.position().y / 10.0).sin());
}

fn main() {
    let flocks = FlockPlugin::default()
        .with_space(Space::Xy)
        .with_length_unit(12.0)
        .with_bounds(Bounds::walls(SIZE, 80.0));
    let mut app = outsider::game(flocks);
    app.add_flock_rule::<Current, _>(current).add_systems(Startup, setup);
    #[cfg(feature = "2d")]
    app.add_systems(Startup, draw.after(setup));
    outsider::play(app, 81, |at| at.abs().cmple(SIZE / 2.0).all() && at.length() >= ROCK);
}

fn setup(mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>) {
    let minnow = profiles.add(SpeciesProfile::sparrow().with_name("minnow"));
    let mut diver = SpeciesProfile::predator();
    diver.hunt.species = vec!["minnow".into()];
    diver.appearance.span = 4.0;
    for x in [-300.0, 300.0] {
        commands.spawn((Flock::new(minnow.clone(), 40), Transform::from_xyz(x, 0.0, 0.0)));
    }
    commands.spawn((Species(profiles.add(diver)), Transform::from_xyz(0.0, 250.0, 0.0)));
    commands.spawn(Obstacle::Sphere { radius: ROCK });
}

#[cfg(feature = "2d")]
fn draw(
    mut commands: Commands,
    shoals: Query<Entity, With<Flock>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut colours: ResMut<Assets<ColorMaterial>>,
) {
    commands.spawn(Camera2d);
    commands
        .spawn((Mesh2d(meshes.add(Circle::new(ROCK))), MeshMaterial2d(colours.add(Color::BLACK))));
    for shoal in &shoals {
        commands
            .entity(shoal)
            .insert(EachBoid::new(Sprite::from_color(Color::WHITE, Vec2::new(4.0, 12.0))));
    }
}
