//! Noticing what the game has written to a boid's `Transform`.

use bevy_ecs::prelude::*;
use bevy_math::{BVec3, UVec3, Vec3};
use bevy_transform::components::Transform;

use crate::{
    boids::boid::{Boid, Position, Stage},
    step::frames::{Boids, Frame},
    world::settings::FlockSettings,
};

pub(crate) fn adopt_writes(mut boids: Boids, settings: Res<FlockSettings>) {
    let axes = settings.space.axes();
    boids.for_each(|(mut boid, mut position, transform, .., is_steering_only), frame| {
        adopt(&mut boid, &mut position, &transform, frame, axes, is_steering_only)
    });
}

/// Moves `position` to where the game has put the `Transform`, if it has.
#[inline(always)]
pub(crate) fn adopt(
    boid: &mut Mut<Boid>,
    position: &mut Mut<Position>,
    transform: &Mut<Transform>,
    frame: Option<&Frame>,
    axes: Vec3,
    is_steering_only: bool,
) {
    let is_carried = is_steering_only && frame.is_some();
    if boid.stage == Stage::New
        || is_carried
        || bits(transform.translation) != bits(boid.trace.drawn)
    {
        take_write(boid, position, transform, frame, axes, is_steering_only);
    }
}

/// For comparing vectors that may hold a NaN.
#[inline(always)]
fn bits(vector: Vec3) -> UVec3 {
    vector.to_array().map(f32::to_bits).into()
}

fn take_write(
    boid: &mut Mut<Boid>,
    position: &mut Mut<Position>,
    transform: &Mut<Transform>,
    frame: Option<&Frame>,
    axes: Vec3,
    is_steering_only: bool,
) {
    let to_world =
        |local| frame.map_or(local, |frame: &Frame| frame.to_world.transform_point3(local));
    let (written, drawn) = (to_world(transform.translation), to_world(boid.trace.drawn));
    let (unused, nudge) = (axes.cmpeq(Vec3::ZERO), (written - drawn) * axes);
    let is_position_written_too = position.last_changed() == transform.last_changed();
    // Both are written, so that their change ticks stay equal.
    let (boid, position) = (&mut **boid, &mut position.0);
    boid.trace.drawn = transform.translation;
    if boid.stage == Stage::New {
        boid.stage = Stage::Placed;
        let is_unset = boid.step == 0 && *position == Vec3::ZERO;
        *position = Vec3::select(
            position.cmpeq(Vec3::ZERO) & (unused | BVec3::splat(is_unset)),
            written,
            *position,
        );
    } else if !is_steering_only && is_position_written_too {
        // As in a restore, where the `Transform` is only what was drawn between two steps.
        (*position, boid.trace.path) = (Vec3::select(unused, written, *position), Vec3::ZERO);
    } else if !is_steering_only && nudge.length() <= 2.0 * boid.trace.path.length() {
        // A push, or a change of layer. The boid keeps the part of its step that is not yet shown.
        *position = Vec3::select(unused, written, *position + nudge);
    } else {
        (*position, boid.trace.path) = (written, Vec3::ZERO);
    }
}
