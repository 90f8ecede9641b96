//! A random number generator for each boid of a block.

use bevy_math::Vec3;
use fearless_simd::{prelude::*, u32x16};

use crate::{
    random,
    simd::{Floats, LANES, vectors::Vectors},
};

/// Sixteen of [`random::generator`], which give the same numbers: xoshiro128++, seeded by
/// SplitMix64.
pub(crate) struct Generators<S: Simd>([u32x16<S>; 4]);

impl<S: Simd> Generators<S> {
    #[inline(always)]
    pub fn new(simd: S, key: u64, step: u64, id: impl Fn(usize) -> u64) -> Self {
        let mut words = [[0; LANES]; 4];
        for lane in 0..LANES {
            let mut counter = random::mix(random::mix(key, id(lane)), step);
            for [low, high] in words.as_chunks_mut().0 {
                counter = counter.wrapping_add(0x9e37_79b9_7f4a_7c15);
                let mixed = (counter ^ counter >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
                let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
                let mixed = mixed ^ mixed >> 31;
                (low[lane], high[lane]) = (mixed as u32, (mixed >> 32) as u32);
            }
        }
        let [a, b, c, d] = words;
        Self([a.simd_into(simd), b.simd_into(simd), c.simd_into(simd), d.simd_into(simd)])
    }

    /// Uniform from 0 to 1.
    #[inline(always)]
    pub fn random(&mut self) -> Floats<S> {
        let [a, b, c, d] = self.0;
        let bits = rotate(a + d, 7) + a;
        self.0 = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), rotate(b ^ d, 11)];
        (bits >> 8).cast_signed().to_float::<Floats<S>>() * (1.0 / 16_777_216.0)
    }

    #[inline(always)]
    pub fn in_cube(&mut self) -> Vectors<S> {
        Vectors { x: self.random(), y: self.random(), z: self.random() } * 2.0 - Vec3::ONE
    }

    /// A random unit vector, by rejection sampling: each lane keeps its first point in the unit
    /// ball.
    #[inline(always)]
    pub fn direction(&mut self, axes: Vec3) -> Vectors<S> {
        let mut point = self.in_cube() * axes;
        loop {
            let is_inside =
                point.length_squared().simd_le(1.0) & point.length_squared().simd_ge(1e-8);
            if is_inside.all_true() {
                return point / point.length();
            }
            point = point.when_or(is_inside, self.in_cube() * axes);
        }
    }
}

#[inline(always)]
fn rotate<S: Simd>(bits: u32x16<S>, by: u32) -> u32x16<S> {
    (bits << by) | (bits >> (32 - by))
}

#[cfg(test)]
mod tests {
    use flock_kdtree::{SimdLevel, dispatch};

    use super::*;

    #[test]
    fn each_lane_gives_what_rand_gives() {
        for (step, axes) in (0..40).zip([Vec3::ONE, Vec3::new(1.0, 0.0, 1.0)].into_iter().cycle()) {
            let all = dispatch!(SimdLevel::default(), simd => {
                Generators::new(simd, random::key(7, "noise"), step, |lane| lane as u64).direction(axes).store()
            });
            for lane in 0..LANES {
                let mut one = random::generator(7, lane as u64, step, "noise");
                assert_eq!(all.get(lane), random::direction(&mut one, axes));
            }
        }
    }
}
