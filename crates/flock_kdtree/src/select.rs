//! Cutting a run of points in two along its widest axis.

use fearless_simd::{f32x4, i32x8, prelude::*};

/// A point with, in the bits of its fourth number, its place in the input.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(crate) struct Item([f32; 4]);

impl Item {
    #[inline]
    pub fn new([x, y, z]: [f32; 3], source: u32) -> Self {
        Self([x, y, z, f32::from_bits(source)])
    }

    #[inline(always)]
    pub fn point(&self) -> [f32; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    #[inline(always)]
    pub fn source(&self) -> u32 {
        self.0[3].to_bits()
    }
}

/// The corners of the box round `items`, which is not empty.
#[inline(always)]
pub(crate) fn bounds<S: Simd>(simd: S, items: &[Item]) -> ([f32; 3], [f32; 3]) {
    let mut min = [f32x4::load_array(simd, items[items.len() - 1].0); 2];
    let mut max = min;
    for pair in items.as_chunks::<2>().0 {
        for side in 0..2 {
            let point = f32x4::load_array(simd, pair[side].0);
            min[side] = min[side].min(point);
            max[side] = max[side].max(point);
        }
    }
    let (min, max) = (min[0].min(min[1]), max[0].max(max[1]));
    ([min[0], min[1], min[2]], [max[0], max[1], max[2]])
}

/// Reorders `items` so that the first `cut` lie lowest along the widest axis.
///
/// Queries prune by boxes that are measured afterwards, so a cut that is slightly off costs a
/// little speed and no exactness.
#[inline(always)]
pub(crate) fn split<S: Simd>(simd: S, items: &mut [Item], cut: usize) {
    let (min, max) = bounds(simd, items);
    let size = [max[0] - min[0], max[1] - min[1], max[2] - min[2]];
    let wider = usize::from(size[1] > size[0]);
    let axis = if size[2] > size[0].max(size[1]) { 2 } else { wider };
    if size[axis] > 0.0 {
        select(simd, items, cut, axis, min[axis], max[axis]);
    }
}

/// Quickselect that guesses its pivots as if values were spread evenly from `low` to `high`.
#[inline(always)]
fn select<S: Simd>(
    simd: S,
    mut items: &mut [Item],
    mut cut: usize,
    axis: usize,
    mut low: f32,
    mut high: f32,
) {
    const GUESSES: usize = 10;
    for _ in 0..GUESSES {
        let len = items.len();
        if cut == 0 || cut == len {
            return;
        } else if len <= 16 {
            return sort_by_rank::<S, 16>(simd, items, axis, low, high);
        } else if len <= 32 {
            return sort_by_rank::<S, 32>(simd, items, axis, low, high);
        }
        // Aiming a little towards the middle usually leaves the cut in the shorter part.
        let share = 0.04 + 0.92 * (cut as f32 / len as f32);
        let pivot = low + (high - low) * share;
        let below = partition(items, axis, pivot);
        if cut < below {
            (items, high) = (&mut items[..below], pivot);
        } else {
            (items, low, cut) = (&mut items[below..], pivot, cut - below);
        }
    }
    if cut < items.len() {
        items.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    }
}

/// Moves the items below `pivot` to the front, without a branch, and counts them.
#[inline(always)]
fn partition(items: &mut [Item], axis: usize, pivot: f32) -> usize {
    // The first item is lifted out, and the gap that it leaves trails the scan.
    let first = items[0];
    let mut below = 0;
    for next in 1..items.len() {
        let is_below = items[next].0[axis] < pivot;
        items[next - 1] = items[below];
        items[below] = items[next];
        below += usize::from(is_below);
    }
    items[items.len() - 1] = items[below];
    items[below] = first;
    below + usize::from(first.0[axis] < pivot)
}

/// Sorts up to `N` items by counting, for each, the items below it.
#[inline(always)]
fn sort_by_rank<S: Simd, const N: usize>(
    simd: S,
    items: &mut [Item],
    axis: usize,
    low: f32,
    high: f32,
) {
    let scale = 1e6 / (high - low);
    let mut copy = [items[0]; N];
    let mut keys = [i32::MAX; N];
    let len = items.len().min(N);
    for place in 0..N {
        copy[place] = items[place.min(len - 1)];
        // Adding 2^23 leaves a whole number in the low bits. The place makes each key unique.
        let whole = ((copy[place].0[axis] - low) * scale + 8_388_608.0).to_bits() & 0xf_ffff;
        keys[place] = if place < len { (whole as usize * N + place) as i32 } else { i32::MAX };
    }
    let mut ranks = [0; N];
    for (own, ranks) in keys.as_chunks::<8>().0.iter().zip(ranks.as_chunks_mut::<8>().0) {
        let own = i32x8::load_array(simd, *own);
        let mut rank = i32x8::splat(simd, 0);
        for other in keys {
            rank -= own.simd_gt(other).to_vector();
        }
        *ranks = rank.to_array();
    }
    for place in 0..len {
        items[ranks[place] as usize] = copy[place];
    }
}
