//! Maths functions as series, since each platform's maths library rounds in its own way.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, LOG2_E, PI, SQRT_2, TAU};

use fearless_simd::prelude::*;

use crate::simd::{Floats, Limits, shared_if_narrow};

/// Adding this rounds a small number to an integer, which is then also in the sum's lowest bits.
const ROUNDER: f32 = 12_582_912.0;

/// The polynomial with these coefficients, lowest power first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Floats<S>, coefficients: [f32; N]) -> Floats<S> {
    shared_if_narrow!({
        let mut sum = Floats::splat(x.simd, coefficients[N - 1]);
        for power in (0..N - 1).rev() {
            sum = sum * x + coefficients[power];
        }
        sum
    })
}

/// `e` to the power of `-x`, where `x` is not negative. From 64 on the result is zero: the true
/// value is below 1e-27, and soon so small that arithmetic on it would be slow.
#[inline(always)]
pub(crate) fn decay<S: Simd>(x: Floats<S>) -> Floats<S> {
    shared_if_narrow!({
        let power = -x.at_most(64.0);
        let rounded = power * LOG2_E + ROUNDER;
        let doublings = rounded - ROUNDER;
        // The logarithm of 2 in two parts, the first so short that its product is exact.
        let rest = power - doublings * (355.0 / 512.0) + doublings * 2.121_944_4e-4;
        let series = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
        let scale = Floats::from_bits((rounded.to_bits() + 127) << 23);
        (polynomial(rest, series) * scale).when_or(x.simd_lt(64.0), 0.0)
    })
}

#[inline(always)]
pub(crate) fn atan<S: Simd>(x: Floats<S>) -> Floats<S> {
    shared_if_narrow!({
        // Turning back by an eighth or a quarter of a circle leaves a tangent below 0.42.
        let (size, one) = (x.abs(), Floats::splat(x.simd, 1.0));
        let (is_middling, is_steep) = (size.simd_gt(SQRT_2 - 1.0), size.simd_gt(SQRT_2 + 1.0));
        let rise = (-one).when_or(is_steep, (size - 1.0).when_or(is_middling, size));
        let run = size.when_or(is_steep, (size + 1.0).when_or(is_middling, 1.0));
        let turned =
            (one * FRAC_PI_2).when_or(is_steep, (one * FRAC_PI_4).when_or(is_middling, 0.0));
        let rest = rise / run;
        let series =
            [1.0, -1.0 / 3.0, 0.2, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
        (turned + rest * polynomial(rest * rest, series)).copysign(x)
    })
}

#[inline(always)]
pub(crate) fn sin_cos<S: Simd>(angle: Floats<S>) -> (Floats<S>, Floats<S>) {
    shared_if_narrow!({
        let angle = angle - (angle * TAU.recip() + ROUNDER - ROUNDER) * TAU;
        let is_near = angle.abs().simd_le(FRAC_PI_2);
        let near = angle.when_or(is_near, Floats::splat(angle.simd, PI).copysign(angle) - angle);
        let sin =
            [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0];
        let cos = [
            1.0,
            -0.5,
            1.0 / 24.0,
            -1.0 / 720.0,
            1.0 / 40_320.0,
            -1.0 / 3_628_800.0,
            1.0 / 479_001_600.0,
        ];
        let cos = polynomial(near * near, cos);
        (near * polynomial(near * near, sin), cos.when_or(is_near, -cos))
    })
}

#[cfg(test)]
mod tests {
    use flock_kdtree::{SimdLevel, dispatch};

    use super::*;

    #[test]
    fn each_is_within_a_few_last_bits_of_the_true_value() {
        dispatch!(SimdLevel::default(), simd => for step in -4000..4000 {
            let x = step as f32 / 400.0;
            let (wide, exact) = (Floats::splat(simd, x), f64::from(x));
            let ((sin, cos), cubed) = (sin_cos(wide), wide * wide * wide);
            for (name, value, expected) in [
                ("decay", decay(wide.abs() * 4.0)[0] * (exact.abs() * 4.0).exp() as f32, 1.0),
                ("atan", atan(cubed)[0], f64::from(cubed[0]).atan()),
                ("sin", sin[0], exact.sin()),
                ("cos", cos[0], exact.cos()),
            ] {
                assert!((f64::from(value) - expected).abs() < 6e-7, "{name} of {x} is {value}");
            }
        });
    }
}
