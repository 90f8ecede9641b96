//! The rotations of a block of boids, as SIMD quaternions.

use bevy_math::Quat;
use fearless_simd::prelude::*;

use crate::{
    simd::{Floats, LANES, Limits, Mask, shared_if_narrow, vectors::Vectors},
    space::settings::Space,
};

/// A quaternion for each boid of a block: its x, y and z, and its w.
#[derive(Clone, Copy)]
pub(crate) struct Rotations<S: Simd>(Vectors<S>, Floats<S>);

impl<S: Simd> Rotations<S> {
    /// A rotation from each of up to sixteen items.
    #[inline(always)]
    pub fn of<T>(simd: S, items: &[T], rotation: impl Fn(&T) -> Quat) -> Self {
        let four = |lane: usize| items.get(lane).map_or([0.0; 4], |item| rotation(item).to_array());
        let (vector, w) = Vectors::gather(simd, four);
        Self(vector, w)
    }

    #[inline(always)]
    pub fn store(self) -> [Quat; LANES] {
        let Self(Vectors { x, y, z }, w) = self;
        let (xz, yw) = (x.interleave(z), y.interleave(w));
        let (front, back) = (xz.0.interleave(yw.0), xz.1.interleave(yw.1));
        let quarters =
            [front.0.to_array(), front.1.to_array(), back.0.to_array(), back.1.to_array()];
        let mut all = [Quat::IDENTITY; LANES];
        for (rotation, &four) in all.iter_mut().zip(quarters.as_flattened().as_chunks().0) {
            *rotation = Quat::from_array(four);
        }
        all
    }

    /// The rotations that face along `velocity` and roll by `bank`, and the boids that are not at
    /// rest.
    ///
    /// Half-angle identities give yaw, pitch and roll up to a scale, which spares the trigonometry.
    #[inline(always)]
    pub fn facing(velocity: Vectors<S>, bank: Floats<S>, space: Space) -> (Self, Mask<S>) {
        shared_if_narrow!({
            let (Vectors { x, y, z }, speed) = (velocity, velocity.length());
            let zero = Floats::splat(speed.simd, 0.0);
            let scaled = if space == Space::Xy {
                let (sin, cos) = half_angle(-x, y, speed);
                Self(Vectors { x: zero, y: zero, z: sin }, cos)
            } else {
                let level = (x * x + z * z).sqrt();
                let ((yaw_sin, yaw_cos), pitch_cos) = (half_angle(-x, -z, level), speed + level);
                let (aim, w) = (
                    Vectors { x: yaw_cos * y, y: yaw_sin * pitch_cos, z: -yaw_sin * y },
                    yaw_cos * pitch_cos,
                );
                // Walkers stay upright.
                let bank = if space == Space::Xz { zero } else { bank };
                let (sin, cos) = (bank * 0.5, 1.0 - bank * bank * (1.0 / 12.0));
                Self(
                    aim * cos + Vectors { x: -aim.y, y: aim.x, z: -w } * sin,
                    w * cos + aim.z * sin,
                )
            };
            let (unit, exists) = scaled.try_normalize();
            (unit, exists & speed.simd_gt(0.0))
        })
    }

    /// Turns a `share` of the way to `target`, but by no more than `max_angle` radians. An invalid
    /// rotation becomes the target.
    #[inline(always)]
    pub fn towards(self, target: Self, share: f32, max_angle: f32) -> Self {
        shared_if_narrow!({
            let sign = Floats::splat(self.1.simd, 1.0).copysign(self.dot(target));
            let way = Self(target.0 * sign - self.0, target.1 * sign - self.1);
            // Between unit quaternions, a short distance is half the angle.
            let share = (max_angle / 2.0 / way.dot(way).sqrt()).at_most(share);
            let (between, exists) =
                Self(self.0 + way.0 * share, self.1 + way.1 * share).try_normalize();
            between.when_or(exists, target)
        })
    }

    #[inline(always)]
    pub fn when_or(self, mask: Mask<S>, other: Self) -> Self {
        Self(self.0.when_or(mask, other.0), self.1.when_or(mask, other.1))
    }

    #[inline(always)]
    pub fn differs_from(self, other: Self) -> Mask<S> {
        !((self.0 - other.0).is_zero() & self.1.simd_eq(other.1))
    }

    #[inline(always)]
    fn dot(self, other: Self) -> Floats<S> {
        self.0.dot(other.0) + self.1 * other.1
    }

    #[inline(always)]
    fn try_normalize(self) -> (Self, Mask<S>) {
        shared_if_narrow!({
            let scale = 1.0 / self.dot(self).sqrt();
            (
                Self(self.0 * scale, self.1 * scale),
                scale.simd_lt(f32::INFINITY) & scale.simd_gt(0.0),
            )
        })
    }
}

/// Up to a scale, the sine and cosine of half the angle whose sine is `sin / length` and whose
/// cosine is `cos / length`.
#[inline(always)]
fn half_angle<S: Simd>(
    sin: Floats<S>,
    cos: Floats<S>,
    length: Floats<S>,
) -> (Floats<S>, Floats<S>) {
    shared_if_narrow!({
        let is_clear = (length + cos).simd_gt(length * 1e-6);
        (sin.when_or(is_clear, 1.0), (length + cos).when_or(is_clear, 0.0))
    })
}
