//! Sheep on a farm. A click sends the herd there, WASD or the arrows move a dog, and G shuts or opens
//! the gate. `--level FILE.glb` puts them in another level.

use bevy::prelude::*;
use bevy_flock::{JourneyEnded, prelude::*};
use bevy_flock_render::AnimalModel;
use flock_examples::{
    Flags, Viewer,
    farm::{self, ClickedAt, Places},
};

pub(crate) fn main() -> AppExit {
    Viewer::of_file("farm").run(|app| {
        app.add_plugins(farm::plugin)
            // In a browser, the herd comes when its scenario has been fetched.
            .add_systems(Update, setup.run_if(any_with_component::<Flock>.and_then(run_once)))
            .add_systems(FixedUpdate, (run_dog, swing_gate).before(FlockSystems::Index))
            .add_systems(Update, work_gate)
            .add_observer(send_herd)
            .add_observer(|ended: On<JourneyEnded>| {
                info!("the herd's journey: {:?}", ended.status)
            });
    })
}

#[derive(Component)]
struct Dog;

/// The hinge of the gate.
#[derive(Component)]
struct Gate {
    is_open: bool,
}

fn setup(
    mut commands: Commands,
    mut profiles: ResMut<Assets<SpeciesProfile>>,
    (places, flags): (Res<Places>, Res<Flags>),
    herds: Query<Entity, With<Flock>>,
) {
    for herd in &herds {
        commands.entity(herd).insert_if_new(AnimalModel::new("models/sheep.glb"));
    }
    commands.trigger(ClickedAt(places.goal));

    // The dog walks as a sheep does, but no rule steers it. Sheep flee whatever is named
    // "predator".
    let (mut dog, sheep) =
        (SpeciesProfile::default().with_name("predator"), SpeciesProfile::sheep());
    (dog.habitat, dog.motion, dog.appearance) = (sheep.habitat, sheep.motion, sheep.appearance);
    (dog.habitat.weight, dog.obstacles.weight) = (Weight::ZERO, Weight::ZERO);
    (dog.motion.mass, dog.motion.max_speed) = (20.0, 7.0);
    (dog.appearance.colour, dog.appearance.span) = ([0.2, 0.12, 0.08], 1.1);
    commands.spawn((Dog, Species(profiles.add(dog)), Position(places.kennel)));

    if flags.level.is_none() {
        let leaf =
            (Obstacle::Cuboid { size: vec3(0.1, 1.0, 3.0) }, Transform::from_xyz(0.0, 0.65, 1.5));
        let hinge =
            Transform::from_xyz(-11.0, 0.0, -8.0).with_rotation(Quat::from_rotation_y(OPEN));
        commands.spawn((Gate { is_open: true }, hinge, Visibility::default(), children![leaf]));
    }
}

/// A goal on the flock is all that it takes.
fn send_herd(click: On<ClickedAt>, herds: Query<Entity, With<Flock>>, mut commands: Commands) {
    for herd in &herds {
        commands.entity(herd).insert(Goal::point(click.0));
    }
}

fn run_dog(
    keys: Res<ButtonInput<KeyCode>>,
    camera: Single<&Transform, With<Camera3d>>,
    mut dog: Single<&mut Velocity, With<Dog>>,
) {
    use KeyCode::*;
    let held = |codes: [KeyCode; 2]| f32::from(keys.any_pressed(codes));
    let right = camera.right().with_y(0.0).normalize_or_zero();
    let way = right * (held([KeyD, ArrowRight]) - held([KeyA, ArrowLeft]))
        + Vec3::Y.cross(right) * (held([KeyW, ArrowUp]) - held([KeyS, ArrowDown]));
    dog.0 = dog.0.lerp(way.normalize_or_zero() * 7.0, 0.12);
}

/// The angle of the gate when it is open, in radians.
const OPEN: f32 = 2.2;

fn work_gate(keys: Res<ButtonInput<KeyCode>>, mut gate: Single<&mut Gate>) {
    gate.is_open ^= keys.just_pressed(KeyCode::KeyG);
}

fn swing_gate(gate: Single<(&Gate, &mut Transform)>, time: Res<Time>) {
    let (gate, mut hinge) = gate.into_inner();
    let wanted = Quat::from_rotation_y(if gate.is_open { OPEN } else { 0.0 });
    let rotation = hinge.rotation.rotate_towards(wanted, time.delta_secs() * 1.5);
    if !rotation.abs_diff_eq(hinge.rotation, 1e-4) {
        hinge.rotation = rotation;
    }
}
