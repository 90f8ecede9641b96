//! Sorting networks over eight registers, which sort each lane by itself.

use fearless_simd::prelude::*;

use crate::node::FAN;

/// Puts the keys at each pair of indexes in order, in every lane.
macro_rules! order {
    ($keys:expr; $($low:literal $high:literal),*) => {
        $(($keys[$low], $keys[$high]) = ($keys[$low].min($keys[$high]), $keys[$low].max($keys[$high]));)*
    };
}

/// Batcher's odd-even merge sort.
#[inline(always)]
fn sort<S: Simd, Key: SimdBase<S>>(keys: &mut [Key; FAN]) {
    order!(keys; 0 1, 2 3, 4 5, 6 7, 0 2, 1 3, 4 6, 5 7, 1 2, 5 6);
    order!(keys; 0 4, 1 5, 2 6, 3 7, 2 4, 3 5, 1 2, 3 4, 5 6);
}

/// Sorts keys that rise and then fall, or fall and then rise.
#[inline(always)]
fn sort_bitonic<S: Simd, Key: SimdBase<S>>(keys: &mut [Key; FAN]) {
    order!(keys; 0 4, 1 5, 2 6, 3 7, 0 2, 1 3, 4 6, 5 7, 0 1, 2 3, 4 5, 6 7);
}

/// Of two sorted sets, keeps the best eight in order, and leaves the rest bitonic.
#[inline(always)]
fn keep_best<S: Simd, Key: SimdBase<S>>(kept: &mut [Key; FAN], rest: &mut [Key; FAN]) {
    for (index, key) in kept.iter_mut().enumerate() {
        let mirrored = &mut rest[FAN - 1 - index];
        (*key, *mirrored) = (key.min(*mirrored), key.max(*mirrored));
    }
    sort_bitonic(kept);
}

/// Keeps the best `N` of some sorted `keys` and eight `new` ones, in order.
#[inline(always)]
pub(crate) fn merge<S: Simd, Key: SimdBase<S>, const N: usize>(
    keys: &mut [Key; N],
    mut new: [Key; FAN],
) {
    let (eights, rest) = keys.as_chunks_mut();
    for (number, kept) in eights.iter_mut().enumerate() {
        if number == 0 {
            sort(&mut new)
        } else {
            sort_bitonic(&mut new)
        }
        keep_best(kept, &mut new);
    }
    for mut key in new {
        for kept in &mut *rest {
            (*kept, key) = (key.min(*kept), key.max(*kept));
        }
    }
}
