//! How a bird comes in to land, on a perch or on the ground. Lengths are in metres.

use bevy_math::Vec3;

use crate::space::geometry::Geometry;

/// The tangent of the body's pitch in a full flare, when a bird rears up to brake.
pub(super) const FLARE_PITCH: f32 = 0.9;

/// The rise of the path for each metre from the place.
const GLIDE_SLOPE: f32 = 0.35;

/// How one bird approaches its place.
pub(super) struct Approach {
    /// Its usual deceleration, in m/s².
    pub braking: f32,
    pub cruise_speed: f32,
    /// It aims up to this far above the place, so as to come down on it.
    pub highest_aim: f32,
}

impl Approach {
    /// The velocity that the bird wants, relative to a place at the offset `gap`, in a step of `dt` seconds.
    pub fn velocity(&self, gap: Vec3, dt: f32, geometry: &Geometry) -> Vec3 {
        let (distance, rise) = (gap.length(), geometry.horizontal(gap).length() * GLIDE_SLOPE);
        let speed =
            (2.0 * self.braking * distance).sqrt().min(self.cruise_speed).min(distance / dt);
        (gap + geometry.up * rise.min(self.highest_aim)).normalize_or_zero() * speed
    }
}

/// How far a bird has flared, from 0 to 1. `nearness` goes from 0 where it begins to, to 1 at its place.
pub(super) fn flare(nearness: f32) -> f32 {
    (nearness * 1.6).min(1.0)
}

/// The way that the body points, between the bird's `course` and a full flare along its level `heading`.
pub(super) fn facing(course: Vec3, heading: Vec3, flare: f32, geometry: &Geometry) -> Vec3 {
    let level = geometry.horizontal(heading * geometry.axes).normalize_or(Vec3::X);
    course.lerp((level + geometry.up * FLARE_PITCH).normalize_or_zero(), flare)
}
