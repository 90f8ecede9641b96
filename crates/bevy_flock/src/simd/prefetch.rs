//! Prefetching. A large flock does not fit in the cache, and waiting for memory would take about as
//! long as the arithmetic.

use crate::simd::LANES;

/// Whether the functions here do anything on this CPU.
pub(crate) const CAN_PREFETCH: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// Starts to load some items into the cache, on CPUs that have an instruction for that.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        for offset in (0..size_of_val(items)).step_by(64) {
            line(sse2, items.as_ptr().cast::<i8>().wrapping_add(offset), false);
        }
    }
    let _ = items;
}

/// Starts to load one item that is needed very soon, into the nearest cache.
#[inline(always)]
pub(crate) fn prefetch_one<T>(items: &[T], index: usize) {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        line(sse2, items.as_ptr().wrapping_add(index).cast(), true);
    }
    let _ = (items, index);
}

/// Prefetches the block that is four blocks after the one at `first`.
#[inline(always)]
pub(crate) fn prefetch_ahead<T>(items: &[T], first: usize) {
    if let Some(block) = items.get(first + 4 * LANES..).and_then(<[T]>::first_chunk::<LANES>) {
        prefetch(block);
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fearless_simd::kernel!(
    #[inline(always)]
    fn line(_sse2: Sse2, address: *const i8, is_urgent: bool) {
        #[cfg(target_arch = "x86")]
        use std::arch::x86::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        #[cfg(target_arch = "x86_64")]
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match is_urgent {
            true => _mm_prefetch::<_MM_HINT_T0>(address),
            false => _mm_prefetch::<_MM_HINT_T1>(address),
        }
    }
);
