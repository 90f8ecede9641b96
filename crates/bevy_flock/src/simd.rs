//! Arithmetic on a *block* of sixteen boids at once, one in each lane.
//!
//! It uses only operations that IEEE 754 defines exactly, and never adds across lanes, so a boid
//! gets the same bits in any lane, at any SIMD level and on any machine.
//!
//! The instruction set is chosen at run time, and reaches only code that is inlined into the
//! `dispatch!`. That is why everything here is `inline(always)`, and why macros stand in for
//! closures. The exception is a CPU with no wide registers: see [`shared_if_narrow`].

pub(crate) mod functions;
pub(crate) mod generators;
pub(crate) mod prefetch;
pub(crate) mod vectors;

use fearless_simd::{f32x16, mask32x16, prelude::*};

pub(crate) const LANES: usize = 16;

/// A number for each boid of a block.
pub(crate) type Floats<S> = f32x16<S>;

/// A flag for each boid of a block.
pub(crate) type Mask<S> = mask32x16<S>;

/// Wraps the body of an operation, so that it is one shared function for the narrowest instruction
/// sets, and inlined for the rest. With SSE2 a block takes four registers, and in wasm without SIMD
/// sixteen, so inlining for those would be most of the time that this crate takes to build.
macro_rules! shared_if_narrow {
    ($body:expr) => {
        if const { $crate::simd::is_narrow::<S>() } {
            $crate::simd::call(move || $body)
        } else {
            $body
        }
    };
}
pub(crate) use shared_if_narrow;

pub(crate) const fn is_narrow<S: Simd>() -> bool {
    size_of::<S::f32s>() < 32 && !cfg!(any(target_arch = "aarch64", target_feature = "simd128"))
}

#[inline(never)]
pub(crate) fn call<R>(operation: impl FnOnce() -> R) -> R {
    operation()
}

/// Clamps that treat NaN and zeros of either sign alike on every CPU, which `min` and `max` do not.
/// A NaN is replaced by the limit.
pub(crate) trait Limits<S: Simd>: Sized {
    fn at_least(self, limit: impl SimdInto<Floats<S>, S>) -> Floats<S>;
    fn at_most(self, limit: impl SimdInto<Floats<S>, S>) -> Floats<S>;
    /// `self` where the mask is set, and `other` elsewhere.
    fn when_or(self, mask: Mask<S>, other: impl SimdInto<Floats<S>, S>) -> Floats<S>;
}

impl<S: Simd> Limits<S> for Floats<S> {
    #[inline(always)]
    fn at_least(self, limit: impl SimdInto<Self, S>) -> Self {
        shared_if_narrow!({
            let limit = limit.simd_into(self.simd);
            self.simd_gt(limit).select(self, limit)
        })
    }

    #[inline(always)]
    fn at_most(self, limit: impl SimdInto<Self, S>) -> Self {
        shared_if_narrow!({
            let limit = limit.simd_into(self.simd);
            self.simd_lt(limit).select(self, limit)
        })
    }

    #[inline(always)]
    fn when_or(self, mask: Mask<S>, other: impl SimdInto<Self, S>) -> Self {
        shared_if_narrow!(mask.select(self, other.simd_into(self.simd)))
    }
}

/// The lanes whose bits are set, lowest first.
#[inline(always)]
pub(crate) fn lanes(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The bits of the first `count` lanes.
#[inline(always)]
pub(crate) fn first_lanes(count: usize) -> u64 {
    (1 << count.min(LANES)) - 1
}

/// Calls `set` on each of up to sixteen items whose bit is set, with its lane.
#[inline(always)]
pub(crate) fn write<T>(items: &mut [T], bits: u64, mut set: impl FnMut(&mut T, usize)) {
    match items.first_chunk_mut::<LANES>() {
        Some(all) if bits == first_lanes(LANES) => {
            for (lane, item) in all.iter_mut().enumerate() {
                set(item, lane);
            }
        }
        _ => lanes(bits).for_each(|lane| set(&mut items[lane], lane)),
    }
}
