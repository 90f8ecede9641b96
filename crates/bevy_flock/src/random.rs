//! Randomness that depends on the seed, the boid and the step, and on nothing else.

use bevy_math::Vec3;
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus};

pub(crate) type Generator = Xoshiro128PlusPlus;

/// A generator for one purpose, such as a rule's name, so that no two uses share numbers.
#[inline]
pub(crate) fn generator(seed: u64, id: u64, step: u64, purpose: &str) -> Generator {
    Generator::seed_from_u64(mix(mix(key(seed, purpose), id), step))
}

/// The part of the key that all generators for one purpose share.
#[inline]
pub(crate) fn key(seed: u64, purpose: &str) -> u64 {
    mix(purpose.bytes().map(u64::from).fold(0, mix), seed)
}

/// Hashes `part` into `key`.
#[inline(always)]
pub(crate) fn mix(key: u64, part: u64) -> u64 {
    let key = (key ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    key ^ key >> 32
}

/// A hash of the bits of some numbers.
pub(crate) fn digest(numbers: impl IntoIterator<Item = f32>) -> u64 {
    numbers.into_iter().map(|number| number.to_bits().into()).fold(1, mix)
}

/// Uniform from -1 to 1 on each axis.
#[inline]
pub(crate) fn in_cube(rng: &mut Generator) -> Vec3 {
    Vec3::new(rng.random(), rng.random(), rng.random()) * 2.0 - 1.0
}

/// Uniform in the unit ball, or the unit disc if one of `axes` is zero. Never at the centre.
pub(crate) fn in_ball(rng: &mut Generator, axes: Vec3) -> Vec3 {
    loop {
        let point = in_cube(rng) * axes;
        if (1e-8..=1.0).contains(&point.length_squared()) {
            return point;
        }
    }
}

pub(crate) fn direction(rng: &mut Generator, axes: Vec3) -> Vec3 {
    in_ball(rng, axes).normalize()
}
