//! Pigeons on a square, ducks on a pond, geese overhead and midges at a lamp. WASD or the arrows walk,
//! Space runs, and N brings dusk or dawn. Until a key is pressed, the park plays by itself.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use flock_examples::{
    Viewer,
    park::{self, Walker},
};

pub(crate) fn main() -> AppExit {
    Viewer::of_file("park").run(|app| {
        app.add_plugins(park::plugin)
            .init_resource::<IsPlayed>()
            .add_systems(FixedUpdate, (give_goals, walk).before(FlockSystems::Index))
            .add_systems(Update, switch_time_of_day);
    })
}

/// In metres per second.
const STROLL: f32 = 1.1;
const SPRINT: f32 = 5.0;

/// The middle of the circle that the geese fly. Their homes lie on it, and it passes over the park.
const CIRCUIT: Vec3 = Vec3::new(110.0, 14.0, -35.0);

/// Whether a key has been pressed.
#[derive(Resource, Default)]
struct IsPlayed(bool);

/// Birds that come down mind the walker, and geese go on a round trip.
fn give_goals(
    mut commands: Commands,
    flocks: Query<(Entity, &Flock, &Transform), Without<Goal>>,
    walker: Single<Entity, With<Walker>>,
    profiles: Res<Assets<SpeciesProfile>>,
) {
    for (entity, flock, home) in &flocks {
        let Some(profile) = profiles.get(&flock.species) else { continue };
        if profile.foraging.enabled {
            commands.entity(entity).insert(Goal::Flee { from: *walker, radius: 3.0 });
        } else if profile.formation.weight.is_active() {
            let start = (home.translation - CIRCUIT).with_y(0.0);
            let corner =
                |number: u8| CIRCUIT + Quat::from_rotation_y(TAU * f32::from(number) / 8.0) * start;
            commands.entity(entity).insert(Goal::patrol((1..=8).map(corner), 50.0));
        }
    }
}

fn walk(
    (keys, time, mut is_played): (Res<ButtonInput<KeyCode>>, Res<Time>, ResMut<IsPlayed>),
    camera: Single<&Transform, (With<Camera3d>, Without<Walker>)>,
    mut walker: Single<&mut Transform, With<Walker>>,
) {
    use KeyCode::*;
    is_played.0 |= keys.get_pressed().len() > 0;
    let held = |codes: [KeyCode; 2]| f32::from(keys.any_pressed(codes));
    let right = camera.right().with_y(0.0).normalize_or_zero();
    let way = right * (held([KeyD, ArrowRight]) - held([KeyA, ArrowLeft]))
        + Vec3::Y.cross(right) * (held([KeyW, ArrowUp]) - held([KeyS, ArrowDown]));
    let towards = |point: Vec3, speed| ((point - walker.translation) * 8.0).clamp_length_max(speed);
    let velocity = match time.elapsed_secs() % 60.0 {
        _ if is_played.0 => {
            way.normalize_or_zero() * if keys.pressed(Space) { SPRINT } else { STROLL }
        }
        ..24.0 => towards(vec3(-14.0, 0.0, 1.0), STROLL),
        _ => towards(park::GATE, SPRINT),
    };
    let next = walker.translation + velocity * time.delta_secs();
    walker.translation = next.with_y(park::ground(next.xz()));
}

fn switch_time_of_day(
    (keys, time, is_played): (Res<ButtonInput<KeyCode>>, Res<Time>, Res<IsPlayed>),
    mut time_of_day: ResMut<TimeOfDay>,
    mut was_late: Local<bool>,
) {
    let is_late = time.elapsed_secs() % 120.0 > 90.0;
    let is_due = std::mem::replace(&mut *was_late, is_late) != is_late && !is_played.0;
    if is_due || keys.just_pressed(KeyCode::KeyN) {
        *time_of_day =
            if *time_of_day == TimeOfDay::Day { TimeOfDay::Night } else { TimeOfDay::Day };
    }
}
