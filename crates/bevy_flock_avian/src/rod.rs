//! Capsules and line segments, which are given by their two ends.

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::{CompoundObstacle, Obstacle};

pub(crate) fn add(
    obstacle: &mut CompoundObstacle,
    place: Affine3A,
    [a, b]: [Vec3; 2],
    radius: f32,
) {
    let place = place * Affine3A::from_translation(a.midpoint(b)) * turn_y_to(b - a);
    obstacle.add_shape(place, Obstacle::Capsule { radius, length: a.distance(b) });
}

/// A rotation that brings Y to a `direction`. For one in the XY plane, it is about Z.
pub(crate) fn turn_y_to(direction: Vec3) -> Affine3A {
    let y = direction.normalize_or(Vec3::Y);
    let x = y.cross(Vec3::Z).normalize_or(Vec3::X);
    Affine3A::from_mat3(Mat3::from_cols(x, y, x.cross(y)))
}
