use std::ops::{Add, Div, Mul, Neg, Sub};

use bevy_math::{Mat3, Vec3};
use fearless_simd::{f32x4, prelude::*};

use crate::simd::shared_if_narrow;

/// [`Vectors`] in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Stored(pub [[f32; LANES]; 3]);

impl Stored {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, vector: Vec3) {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]] = vector.to_array();
    }

    /// The first of the points in some lanes, and a little more than its distance from the farthest of them.
    pub fn first_and_spread(&self, among: u64) -> (Vec3, f32) {
        let first = self.get(among.trailing_zeros() as usize % LANES);
        let squares = lanes(among).map(|lane| first.distance_squared(self.get(lane)));
        (first, squares.fold(0.0, f32::max).sqrt() * 1.01)
    }
}

/// A vector for each boid of a block. Its methods are named as those of `Vec3`.
#[derive(Clone, Copy)]
pub(crate) struct Vectors<S: Simd> {
    pub x: Floats<S>,
    pub y: Floats<S>,
    pub z: Floats<S>,
}

/// Applies one expression to each axis of some [`Vectors`].
macro_rules! each_axis {
    (|$($name:ident),*| $value:expr) => {
        $crate::simd::vectors::Vectors {
            x: { $(let $name = $name.x;)* $value },
            y: { $(let $name = $name.y;)* $value },
            z: { $(let $name = $name.z;)* $value },
        }
    };
}
pub(crate) use each_axis;

use crate::simd::{Floats, LANES, Mask, lanes};

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vec3) -> Self {
        each_axis!(|vector| Floats::splat(simd, vector))
    }

    /// The same value on every axis.
    #[inline(always)]
    pub fn all(x: Floats<S>) -> Self {
        Self { x, y: x, z: x }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, Vec3::ZERO)
    }

    #[inline(always)]
    pub fn load(simd: S, Stored([x, y, z]): &Stored) -> Self {
        Self {
            x: Floats::load_array(simd, *x),
            y: Floats::load_array(simd, *y),
            z: Floats::load_array(simd, *z),
        }
    }

    #[inline(always)]
    pub fn store(self) -> Stored {
        Stored([self.x.to_array(), self.y.to_array(), self.z.to_array()])
    }

    /// A vector from each of up to sixteen items. Lanes past the last item hold zero.
    #[inline(always)]
    pub fn of<T>(simd: S, items: &[T], vector: impl Fn(&T) -> Vec3) -> Self {
        shared_if_narrow!({
            let mut stored = Stored::default();
            match items.first_chunk::<LANES>() {
                Some(all) => (0..LANES).for_each(
                    #[inline(always)]
                    |lane| stored.set(lane, vector(&all[lane])),
                ),
                None => {
                    items.iter().enumerate().for_each(|(lane, item)| stored.set(lane, vector(item)))
                }
            }
            Self::load(simd, &stored)
        })
    }

    /// Transposes four floats for each lane into a vector of the first three, and the fourth.
    #[inline(always)]
    pub fn gather(simd: S, four: impl Fn(usize) -> [f32; 4]) -> (Self, Floats<S>) {
        shared_if_narrow!({
            let mut quarters = [Floats::splat(simd, 0.0); 4];
            for (number, quarter) in quarters.iter_mut().enumerate() {
                let first = 4 * number;
                let [a, b] = [
                    f32x4::load_array(simd, four(first)),
                    f32x4::load_array(simd, four(first + 1)),
                ];
                let [c, d] = [
                    f32x4::load_array(simd, four(first + 2)),
                    f32x4::load_array(simd, four(first + 3)),
                ];
                *quarter = a.combine(b).combine(c.combine(d));
            }
            let (front, back) =
                (quarters[0].deinterleave(quarters[1]), quarters[2].deinterleave(quarters[3]));
            let ((x, z), (y, fourth)) =
                (front.0.deinterleave(back.0), front.1.deinterleave(back.1));
            (Self { x, y, z }, fourth)
        })
    }

    /// A copy in which `vector` gives the lanes whose bits are set. This is slow, and meant for
    /// rare cases.
    #[inline(always)]
    pub fn with_lanes(self, bits: u64, vector: impl Fn(usize) -> Vec3) -> Self {
        shared_if_narrow!({
            if bits == 0 {
                return self;
            }
            let mut stored = self.store();
            set_lanes(&mut stored, bits, &vector);
            Self::load(self.x.simd, &stored)
        })
    }

    /// `self` where the mask is set, and `other` elsewhere.
    #[inline(always)]
    pub fn when_or(self, mask: Mask<S>, other: Self) -> Self {
        shared_if_narrow!({
            let vector = self;
            each_axis!(|vector, other| mask.select(vector, other))
        })
    }

    /// `self` where the mask is set, and zero elsewhere.
    #[inline(always)]
    pub fn when(self, mask: Mask<S>) -> Self {
        shared_if_narrow!(self.when_or(mask, Self::zero(self.x.simd)))
    }

    #[inline(always)]
    pub fn is_zero(self) -> Mask<S> {
        shared_if_narrow!(self.x.simd_eq(0.0) & self.y.simd_eq(0.0) & self.z.simd_eq(0.0))
    }

    /// The lanes that are inside a box, or on its surface.
    #[inline(always)]
    pub fn is_between(self, min: Vec3, max: Vec3) -> Mask<S> {
        shared_if_narrow!({
            let Self { x, y, z } = self;
            x.simd_ge(min.x)
                & y.simd_ge(min.y)
                & z.simd_ge(min.z)
                & x.simd_le(max.x)
                & y.simd_le(max.y)
                & z.simd_le(max.z)
        })
    }

    /// The lanes that equal `other`.
    #[inline(always)]
    pub fn is(self, other: Self) -> Mask<S> {
        shared_if_narrow!({
            self.x.simd_eq(other.x) & self.y.simd_eq(other.y) & self.z.simd_eq(other.z)
        })
    }

    #[inline(always)]
    pub fn transformed(self, matrix: Mat3) -> Self {
        shared_if_narrow!({
            let (x, y, z) = (matrix.x_axis, matrix.y_axis, matrix.z_axis);
            each_axis!(|x, y, z| self.x * x + self.y * y + self.z * z)
        })
    }

    /// The lanes in which no axis is NaN, or farther than `limit` from zero.
    #[inline(always)]
    pub fn is_within(self, limit: f32) -> Mask<S> {
        shared_if_narrow!({
            self.x.abs().simd_le(limit) & self.y.abs().simd_le(limit) & self.z.abs().simd_le(limit)
        })
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Floats<S> {
        shared_if_narrow!(self.x * other.x + self.y * other.y + self.z * other.z)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        shared_if_narrow!({
            Self {
                x: self.y * other.z - self.z * other.y,
                y: self.z * other.x - self.x * other.z,
                z: self.x * other.y - self.y * other.x,
            }
        })
    }

    #[inline(always)]
    pub fn length_squared(self) -> Floats<S> {
        self.dot(self)
    }

    #[inline(always)]
    pub fn length(self) -> Floats<S> {
        shared_if_narrow!(self.length_squared().sqrt())
    }

    /// The unit vectors, and the lanes that could be normalised.
    #[inline(always)]
    pub fn try_normalize(self) -> (Self, Mask<S>) {
        shared_if_narrow!({
            let scale = 1.0 / self.length();
            (self * scale, scale.simd_lt(f32::INFINITY) & scale.simd_gt(0.0))
        })
    }

    #[inline(always)]
    pub fn normalize_or_zero(self) -> Self {
        shared_if_narrow!({
            let (unit, exists) = self.try_normalize();
            unit.when(exists)
        })
    }

    #[inline(always)]
    pub fn reject_from_normalized(self, unit: Self) -> Self {
        shared_if_narrow!(self - unit * self.dot(unit))
    }
}

#[cold]
#[inline(never)]
fn set_lanes(stored: &mut Stored, bits: u64, vector: &dyn Fn(usize) -> Vec3) {
    lanes(bits).for_each(|lane| stored.set(lane, vector(lane)));
}

macro_rules! operators {
    ($($trait:ident<$other:ty>::$method:ident: |$a:ident, $b:ident| $value:expr;)*) => {$(
        impl<S: Simd> $trait<$other> for Vectors<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                shared_if_narrow!({
                let $a = self;
                $value
                })
            }
        }
    )*};
}

operators! {
    Add<Vectors<S>>::add: |a, b| each_axis!(|a, b| a + b);
    Sub<Vectors<S>>::sub: |a, b| each_axis!(|a, b| a - b);
    Sub<Vec3>::sub: |a, b| each_axis!(|a, b| a - b);
    Mul<Vec3>::mul: |a, b| each_axis!(|a, b| a * b);
    Mul<Floats<S>>::mul: |a, b| each_axis!(|a| a * b);
    Mul<f32>::mul: |a, b| each_axis!(|a| a * b);
    Div<Floats<S>>::div: |a, b| a * (1.0 / b);
}

impl<S: Simd> Neg for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        let vector = self;
        each_axis!(|vector| -vector)
    }
}
