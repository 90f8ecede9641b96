//! The shore's boat, which is the only part of the shore that a scenario file cannot hold.
//!
//! Its sines come from `libm`, which gives the same bits on every platform. Those of `f32` and of
//! Bevy's vectors do not.

use bevy_flock::{Perch, prelude::*};
use libm::{cosf, sinf};

// The parent brings in Bevy's prelude. `.ci/fingerprints` has its own, with less of Bevy.
use super::*;

#[derive(Component)]
pub(super) struct Boat;

fn on_circle(angle: f32) -> Vec2 {
    vec2(cosf(angle), sinf(angle))
}

/// Adds a boat that goes round the bay, with three places for gulls. It needs no renderer.
pub fn boat(app: &mut App) {
    app.add_systems(FixedUpdate, row.before(FlockSystems::Step));
    app.world_mut().spawn((Boat, Perch::points([-1.4, 0.0, 1.4].map(|z| vec3(0.0, 0.45, z)))));
}

fn row(mut boat: Single<&mut Transform, With<Boat>>, time: Res<Time>) {
    let (angle, swell) = (time.elapsed_secs() / 9.0, sinf(time.elapsed_secs() * 1.4));
    let (yaw, pitch) = (on_circle(angle / 2.0), on_circle(swell * 0.025));
    // This is the product of the two turns. `Quat` multiplies in another order where it has no SIMD.
    boat.rotation =
        Quat::from_xyzw(yaw.x * pitch.y, yaw.y * pitch.x, -yaw.y * pitch.y, yaw.x * pitch.x);
    boat.translation = vec3(-22.0 + 5.0 * cosf(angle), swell * 0.06, 1.0 - 5.0 * sinf(angle));
}
