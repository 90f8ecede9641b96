//! Cutting runs of points in two, again and again, until they are leaves.
//!
//! Each cut leaves a power of two on its left: the median, except along the tree's right edge.
//! So every leaf but the last is full, and a node's children are found by arithmetic.
//!
//! Queries prune by boxes that are measured afterwards, so a cut that is slightly off costs a
//! little speed and no exactness. Points keep their order on each side of a cut, which makes the
//! result the same at every register width.

use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::node::{Bits, FAN, GROUP};

/// The x, y and z of some points and, in the bits of a fourth float, their indexes in the input.
/// The length is a multiple of [`GROUP`], padded at the end with points at infinity.
pub(crate) type Columns<'a> = [&'a mut [f32]; 4];

/// Working memory for cuts.
#[derive(Default)]
pub(crate) struct Scratch {
    /// For each register of points, a bit for each that goes to the left.
    sides: Vec<u16>,
    /// The right side of a column, while the left closes up.
    right: Vec<f32>,
}

/// The lowest and highest corners of a box.
type Corners = [[f32; 3]; 2];

/// The most tries at a dividing value. After that, the points near it are shared out by order
/// alone.
const GUESSES: usize = 24;

/// How many of `len` points go to the left.
pub(crate) fn cut(len: usize) -> usize {
    len.next_power_of_two() / 2
}

#[inline(always)]
pub(crate) fn halves(run: Columns, at: usize) -> [Columns; 2] {
    let [(x0, x1), (y0, y1), (z0, z1), (s0, s1)] = run.map(|column| column.split_at_mut(at));
    [[x0, y0, z0, s0], [x1, y1, z1, s1]]
}

#[inline(always)]
fn part<'a>(run: &'a mut Columns, start: usize, len: usize) -> Columns<'a> {
    let [x, y, z, sources] = run;
    let span = start..start + len;
    [&mut x[span.clone()], &mut y[span.clone()], &mut z[span.clone()], &mut sources[span]]
}

/// Cuts a run all the way down.
#[inline(always)]
pub(crate) fn split_fully<S: Simd>(simd: S, mut run: Columns) {
    // Depth first, so that a run is still in the cache when its halves are cut.
    let (len, scratch) = (run[0].len(), &mut Scratch::default());
    for start in (0..len).step_by(GROUP) {
        let aligned = if start == 0 { len } else { 1 << start.trailing_zeros() };
        let mut size = aligned.min(len - start);
        while size > GROUP {
            split(simd, part(&mut run, start, size), scratch);
            size = cut(size);
        }
        split_group(simd, part(&mut run, start, GROUP));
    }
}

/// Cuts a run once, across its widest axis.
#[inline(always)]
pub(crate) fn split<S: Simd>(simd: S, run: Columns, scratch: &mut Scratch) {
    let (len, cut) = (run[0].len(), cut(run[0].len()));
    let corners = corners(simd, &run);
    let axis = widest(&corners);

    // Narrow in on the dividing value, with the numbers of points below each end of the interval.
    let (mut low, mut high) = (corners[0][axis], corners[1][axis].next_up());
    let (mut below_low, mut below_high) = (0, len);
    for guess in 0..GUESSES {
        let (short, over) = (cut - below_low, below_high - cut);
        if short == 0 || over == 0 || short + over <= len / 256 {
            break;
        }
        // Aim a little past the cut, to bring in the end of the interval that is farther from it.
        // Bisecting now and then copes with values that are far from evenly spread.
        let past = if short < over { 1.0 } else { -1.0 } * (len / 1024) as f32;
        let share =
            if guess % 4 == 3 { 0.5 } else { (short as f32 + past) / (short + over) as f32 };
        let value = low * (1.0 - share) + high.min(f32::MAX) * share;
        if value <= low || value >= high {
            break;
        }
        let below = count_below(simd, run[axis], value);
        if below <= cut {
            (low, below_low) = (value, below);
        } else {
            (high, below_high) = (value, below);
        }
    }

    // The points inside the interval go to the left until it is full.
    let (mut room, lanes) = (cut - below_low, S::f32s::LEN);
    let Scratch { sides, right } = scratch;
    sides.resize(len / lanes, 0);
    for (side, values) in sides.iter_mut().zip(run[axis].chunks_exact(lanes)) {
        let values = S::f32s::from_slice(simd, values);
        let sure = values.simd_lt(low).to_bitmask();
        let mut unsure = values.simd_lt(high).to_bitmask() & !sure;
        if unsure.count_ones() as usize > room {
            unsure = Bits(unsure).take(room).fold(0, |kept, bit| kept | 1 << bit);
        }
        room -= unsure.count_ones() as usize;
        *side = (sure | unsure) as u16;
    }
    right.resize(right.len().max(len - cut + lanes), 0.0);
    for column in run {
        let mut left = 0;
        for (&side, start) in sides.iter().zip((0..).step_by(lanes)) {
            let values = S::f32s::from_slice(simd, &column[start..start + lanes]);
            let goes_left = S::mask32s::from_bitmask(simd, side.into());
            values.compress(goes_left).store_slice(&mut column[left..left + lanes]);
            values.compress(!goes_left).store_slice(&mut right[start - left..][..lanes]);
            left += side.count_ones() as usize;
        }
        column[cut..].copy_from_slice(&right[..len - cut]);
    }
}

/// Cuts [`GROUP`] points into leaves. The points stay where they are until the end: each round only
/// reorders their indexes, by counting the points of the same part that lie below each.
#[inline(always)]
fn split_group<S: Simd>(simd: S, run: Columns) {
    const WIDE: usize = 16;
    let [low, high] = corners(simd, &run);
    let mut size = [0, 1, 2].map(|axis| high[axis] - low[axis]);
    let mut order: [u8; GROUP] = std::array::from_fn(|index| index as u8);
    let lane_indexes = i32x16::from_fn(simd, |lane| lane as i32);
    for part in [GROUP, GROUP / 2, 2 * FAN] {
        let axis = widest(&[[0.0; 3], size]);
        size[axis] /= 2.0;
        let scale = 1e6 / (high[axis] - low[axis]);
        let column: &[f32; GROUP] = run[axis].first_chunk().expect("it is a whole group");
        let mut keys = [0; GROUP];
        for (number, keys) in keys.as_chunks_mut::<WIDE>().0.iter_mut().enumerate() {
            let mut values = [0.0; WIDE];
            for (value, &index) in values.iter_mut().zip(&order[number * WIDE..]) {
                *value = column[usize::from(index) % GROUP];
            }
            let values = f32x16::load_array(simd, values);
            let steps = (values - low[axis]) * scale;
            let steps = steps.simd_lt(1.01e6).select(steps, f32x16::splat(simd, 1.01e6));
            let steps = values.simd_lt(f32::INFINITY).select(steps, f32x16::splat(simd, 1.02e6));
            // The index makes each key unique.
            *keys = ((steps.to_int::<i32x16<S>>() << 6) + lane_indexes + (number * WIDE) as i32)
                .to_array();
        }
        let mut ranks = [0; GROUP];
        for (number, ranks) in ranks.as_chunks_mut::<WIDE>().0.iter_mut().enumerate() {
            let own_keys = i32x16::from_slice(simd, &keys[number * WIDE..][..WIDE]);
            let first = number * WIDE / part * part;
            let mut rank = i32x16::splat(simd, first as i32);
            for &other in &keys[first..first + part] {
                rank = own_keys.simd_gt(other).select(rank + 1, rank);
            }
            *ranks = rank.to_array();
        }
        let before = order;
        for (&rank, index) in ranks.iter().zip(before) {
            order[rank as usize % GROUP] = index;
        }
    }
    for column in run {
        let column: &mut [f32; GROUP] = column.first_chunk_mut().expect("it is a whole group");
        let before = *column;
        for (value, &index) in column.iter_mut().zip(&order) {
            *value = before[usize::from(index) % GROUP];
        }
    }
}

#[inline(always)]
fn corners<S: Simd>(simd: S, run: &Columns) -> Corners {
    let mut corners = [[0.0; 3]; 2];
    for axis in 0..3 {
        let mut min = S::f32s::splat(simd, f32::INFINITY);
        let mut max = -min;
        for values in run[axis].chunks_exact(S::f32s::LEN) {
            let values = S::f32s::from_slice(simd, values);
            min = min.min(values);
            max = values.simd_lt(f32::INFINITY).select(max.max(values), max);
        }
        (corners[0][axis], corners[1][axis]) = (min.reduce_min(), max.reduce_max());
    }
    corners
}

#[inline(always)]
fn widest([low, high]: &Corners) -> usize {
    let size = [high[0] - low[0], high[1] - low[1], high[2] - low[2]];
    if size[2] > size[0].max(size[1]) { 2 } else { usize::from(size[1] > size[0]) }
}

#[inline(always)]
fn count_below<S: Simd>(simd: S, column: &[f32], value: f32) -> usize {
    let mut counts = S::u32s::splat(simd, 0);
    for values in column.chunks_exact(S::f32s::LEN) {
        counts = S::f32s::from_slice(simd, values).simd_lt(value).select(counts + 1, counts);
    }
    counts.reduce_sum() as usize
}
