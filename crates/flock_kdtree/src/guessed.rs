//! k-nearest search from the tree's own points, with a search radius guessed from the local
//! density.
//!
//! Eight probes that are close together take all the points within the guessed distance of their
//! box, and sort those as keys, with no branch: see [`nearest`](crate::nearest). A probe whose
//! nearest points are not all within that distance falls back to the tree walk. So a bad guess
//! costs time, and changes no answer.

use std::cell::RefCell;

use fearless_simd::{f32x8, prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe, dispatch,
    nearest::walk,
    networks,
    node::{Bits, FAN, GROUP},
    sieve::{BOXES, QueryBox, Sieve},
    single::sort_exactly,
};

/// A guessed squared distance is at most this many times the squared leaf size.
const MAX_GUESS: f32 = 14.0;

/// The squared distance from a group's first probe to any other is at most this many times the
/// squared leaf size.
const MAX_GROUP_SPREAD: f32 = 40.0;

thread_local! {
    static MEMORY: RefCell<Box<Memory>> = RefCell::default();
}

#[derive(Default)]
struct Memory {
    sieve: Sieve,
    groups: [ProbeGroup; BOXES],
    /// The probes that fall back to the tree walk, their indexes in the batch, and the walk's
    /// answers.
    fallback: Vec<Probe>,
    fallback_indexes: Vec<usize>,
    walked: Hits,
}

/// Up to eight probes, one in each lane. Spare lanes repeat the last.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct ProbeGroup {
    point: [[f32; FAN]; 3],
    /// The least and the greatest squared distance of an answer.
    least: [f32; FAN],
    reach: [f32; FAN],
    /// The index in the batch of the first probe.
    first: usize,
    count: usize,
}

/// Fills empty `hits`. Returns false, and does nothing, if this search does not suit the probes.
pub(crate) fn nearest(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) -> bool {
    let ([xs, ys, zs, _], mut last) = (&tree.columns, 0);
    let (mut are_tree_points, mut has_min_distance) =
        (!probes.is_empty() && tree.len() < 1 << 30, false);
    for probe in probes {
        let slot = (probe.skip as usize).min(tree.len() - 1);
        let [x, y, z] = probe.point;
        are_tree_points &=
            (slot == probe.skip as usize) & (xs[slot] == x) & (ys[slot] == y) & (zs[slot] == z);
        are_tree_points &= std::mem::replace(&mut last, slot) <= slot;
        has_min_distance |= probe.has_min_distance();
    }
    match (are_tree_points, has_min_distance, k) {
        (true, true, 1) => with_keys::<2, true>(tree, probes, k, hits),
        (true, false, ..=2) => with_keys::<4, false>(tree, probes, k, hits),
        (true, false, ..=7) => with_keys::<9, false>(tree, probes, k, hits),
        (true, false, ..=16) => with_keys::<18, false>(tree, probes, k, hits),
        _ => return false,
    }
    true
}

/// Keeps `N` keys: the answers, a spare and, unless a minimum distance excludes it, the probe's own
/// point.
fn with_keys<const N: usize, const HAS_MIN: bool>(
    tree: &KdTree,
    probes: &[Probe],
    k: usize,
    hits: &mut Hits,
) {
    // Until the end, each probe has room for `k` answers, and a count in place of its end.
    hits.slots.resize(probes.len() * k, 0);
    hits.ends.resize(probes.len(), 0);
    MEMORY.with_borrow_mut(|memory| {
        memory.fallback.clear();
        memory.fallback_indexes.clear();
        let mut search = Search { tree, probes, k, hits };
        dispatch!(tree.simd, simd => search.run::<_, N, HAS_MIN>(simd, memory));
        memory.walked.clear();
        walk(tree, &memory.fallback, k, &mut memory.walked);
        for (number, &index) in memory.fallback_indexes.iter().enumerate() {
            let list = memory.walked.of(number);
            hits.slots[index * k..][..list.len()].copy_from_slice(list);
            hits.ends[index] = list.len() as u32;
        }
    });
    let mut end = 0;
    for (index, count) in hits.ends.iter_mut().enumerate() {
        if end != index * k {
            hits.slots.copy_within(index * k..index * k + *count as usize, end);
        }
        end += *count as usize;
        *count = end as u32;
    }
    hits.slots.truncate(end);
}

struct Search<'a> {
    tree: &'a KdTree,
    probes: &'a [Probe],
    k: usize,
    hits: &'a mut Hits,
}

impl Search<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize, const HAS_MIN: bool>(&mut self, simd: S, memory: &mut Memory) {
        let Memory { sieve, groups, fallback, fallback_indexes, .. } = memory;
        let (probes, k) = (self.probes, self.k as f32);
        // A ball that holds this many on average nearly always holds `k`.
        let wanted = k + 2.2 * k.sqrt() + 1.0;
        let scale = 0.1 * wanted.sqrt() * wanted.sqrt().sqrt().sqrt();
        // Slots on the two sides of a cut near the root are far apart, so no group has both.
        let slots = (probes[probes.len() - 1].skip - probes[0].skip) as usize + 1;
        let stretch = (slots * 12 / probes.len()).next_power_of_two().min(4 * GROUP) as u32;
        // With more candidates than this, as at the edge of a crowd, the tree walk is quicker.
        let max_candidates = 12 * wanted as usize + 6 * stretch as usize;
        let mut first = 0;
        while first < probes.len() {
            let mut count = 0;
            while first < probes.len() && count < BOXES {
                let next_probes = &probes[first..probes.len().min(first + FAN)];
                let len = next_probes
                    .iter()
                    .filter(|probe| probe.skip ^ next_probes[0].skip < stretch)
                    .count();
                sieve.boxes[count] =
                    groups[count].take(simd, self.tree, &next_probes[..len], scale);
                groups[count].first = first;
                (first, count) = (first + groups[count].count, count + 1);
            }
            sieve.run(simd, self.tree, count);
            for (index, group) in groups[..count].iter().enumerate() {
                let (mut found, mut range) = (sieve.found(index), sieve.boxes[index].range);
                if !HAS_MIN && found.0 > max_candidates {
                    (found, range) = ((0, &[][..]), -1.0);
                }
                let keys = best_keys::<S, N, HAS_MIN>(simd, self.tree, group, found);
                for lane in Bits(self.answer::<S, N, HAS_MIN>(group, found, range, &keys)) {
                    let mut probe = probes[group.first + lane];
                    // The points found so far bound how far the walk has to look.
                    let list = &self.hits.slots[(group.first + lane) * self.k..][..self.k];
                    if self.hits.ends[group.first + lane] as usize == self.k {
                        let distances =
                            list.iter().map(|&slot| probe.distance_squared(self.tree.point(slot)));
                        probe.range_squared = distances.fold(0.0, f32::max);
                    }
                    fallback.push(probe);
                    fallback_indexes.push(group.first + lane);
                }
            }
        }
    }

    /// Turns a group's keys into slots, and returns the lanes whose answers are not certain.
    #[inline(always)]
    fn answer<S: Simd, const N: usize, const HAS_MIN: bool>(
        &mut self,
        group: &ProbeGroup,
        (count, slots): (usize, &[u32]),
        range: f32,
        keys: &[u32x8<S>; N],
    ) -> u64 {
        let (simd, k, tag) = (keys[0].simd, self.k, tag_bits(slots));
        let (least, reach) =
            (f32x8::load_array(simd, group.least), f32x8::load_array(simd, group.reach));
        let (limit, sure) = (as_key(reach - least), as_key(range - least));
        let mut found = u32x8::splat(simd, 0);
        let (mut tied, mut any_tied) = (found.simd_ne(0), found.simd_ne(0));
        // The probe's own point comes first, unless another point is as near.
        let mut unsure =
            if HAS_MIN { least.simd_eq(0.0) & reach.simd_ge(0.0) } else { keys[1].simd_le(tag) };
        let (keys, is_known) = (&keys[usize::from(!HAS_MIN)..], !unsure);
        let mut tags = [[0; FAN]; N];
        for (pair, tags) in keys[..=k].windows(2).zip(&mut tags) {
            let is_found = (pair[0] | tag).simd_lt(limit) & is_known;
            unsure |= !is_found & (pair[0] & !tag).simd_le(limit);
            tied = (pair[0] | tag).simd_ge(pair[1]) & is_found;
            any_tied |= tied;
            found = is_found.select(found + 1, found);
            *tags = is_found.select(pair[0] & tag, u32x8::splat(simd, 0)).to_array();
        }
        if count < self.tree.len() {
            unsure |= !((keys[k - 1] | tag).simd_lt(sure) | reach.simd_le(range));
        }

        let lists = &mut self.hits.slots[group.first * k..][..group.count * k];
        for (list, lane) in lists.chunks_exact_mut(k).zip(0..FAN).filter(|_| count > 0) {
            list.iter_mut().zip(&tags).for_each(|(slot, tags)| *slot = slots[tags[lane] as usize]);
        }
        let (found, live) = (found.to_array(), (1 << group.count) - 1);
        self.hits.ends[group.first..][..group.count]
            .iter_mut()
            .zip(found)
            .for_each(|(end, found_count)| *end = found_count);
        for lane in Bits(any_tied.to_bitmask() & live) {
            let list = &mut lists[lane * k..][..found[lane] as usize];
            sort_exactly(self.tree, &self.probes[group.first + lane], list);
        }
        (unsure | tied).to_bitmask() & live
    }
}

impl ProbeGroup {
    /// Loads the probes, and returns the box to search. The usual guess is `scale` times the
    /// squared leaf size.
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, tree: &KdTree, probes: &[Probe], scale: f32) -> QueryBox {
        for lane in 0..FAN {
            let probe = &probes[lane.min(probes.len() - 1)];
            [self.point[0][lane], self.point[1][lane], self.point[2][lane]] = probe.point;
            (self.least[lane], self.reach[lane]) = (probe.beyond_squared, probe.range_squared);
        }
        let (beyond, range) =
            (f32x8::load_array(simd, self.least), f32x8::load_array(simd, self.reach));
        let (zero, none) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, -1.0));
        let is_live = range.simd_ge(0.0) & beyond.simd_lt(f32::MAX);
        let reach = is_live.select(range.abs().min(f32::MAX), none);
        let least = (is_live & beyond.simd_ge(0.0))
            .select(f32x8::from_bits(beyond.abs().to_bits() + 1), zero);
        (self.least, self.reach) = (least.to_array(), reach.to_array());

        // Past a minimum distance, guess a shell with as much volume as the usual ball.
        let leaf_size_squared =
            tree.leaf_sizes_squared[probes[0].skip as usize / GROUP].min(f32::MAX / 1e3);
        let ball = leaf_size_squared * scale;
        let guess = (least + (ball / (least * 2.25 + ball)).sqrt() * ball).min(reach);
        // Points that are all on one spot would all be found.
        let is_modest = guess.simd_lt(leaf_size_squared * MAX_GUESS);
        let mut points = [zero; 3];
        let mut away = zero;
        for (values, all) in points.iter_mut().zip(self.point) {
            *values = f32x8::load_array(simd, all);
            away += (*values - all[0]) * (*values - all[0]);
        }
        // A box that reached from one flock to the next would take in much of both.
        let together =
            away.simd_le(leaf_size_squared * MAX_GROUP_SPREAD).to_bitmask().trailing_ones()
                as usize;
        self.count =
            if leaf_size_squared > 0.0 { together.min(probes.len()) } else { probes.len() };
        let is_in = f32x8::from_fn(simd, |lane| lane as f32).simd_lt(self.count as f32);
        let range = (is_modest & is_in).select(guess, none).reduce_max();
        let mut query = QueryBox { range, ..QueryBox::default() };
        for (axis, values) in points.into_iter().enumerate() {
            let values = is_in.select(values, f32x8::splat(simd, self.point[axis][0]));
            (query.low[axis], query.high[axis]) = (values.reduce_min(), values.reduce_max());
        }
        query
    }
}

/// The bits of a key that hold its index among these slots.
#[inline(always)]
fn tag_bits(slots: &[u32]) -> u32 {
    (slots.len() as u32).next_power_of_two() - 1
}

#[inline(always)]
fn as_key<S: Simd>(distance: f32x8<S>) -> u32x8<S> {
    distance.simd_gt(0.0).select(distance, f32x8::splat(distance.simd, 0.0)).to_bits()
}

/// Each lane's best keys, in order. A key counts from the lane's minimum distance, so the key of a
/// nearer point has its sign bit set, and comes last.
#[inline(always)]
fn best_keys<S: Simd, const N: usize, const HAS_MIN: bool>(
    simd: S,
    tree: &KdTree,
    group: &ProbeGroup,
    (count, slots): (usize, &[u32]),
) -> [u32x8<S>; N] {
    let [xs, ys, zs, _] = &tree.columns;
    let (ys, zs, nothing) = (&ys[..xs.len()], &zs[..xs.len()], u32x8::splat(simd, u32::MAX));
    let x = f32x8::load_array(simd, group.point[0]);
    let y = f32x8::load_array(simd, group.point[1]);
    let z = f32x8::load_array(simd, group.point[2]);
    let least = f32x8::load_array(simd, group.least);
    let (mut keys, mut tag, rest) = ([nothing; N], u32x8::splat(simd, 0), !tag_bits(slots));
    for (round, eight) in slots.as_chunks::<FAN>().0.iter().enumerate() {
        let mut new = [nothing; FAN];
        for (key, &slot) in new.iter_mut().zip(eight) {
            let (dx, dy, dz) =
                (x - xs[slot as usize], y - ys[slot as usize], z - zs[slot as usize]);
            let distance = dx * dx + dy * dy + dz * dz;
            *key = (if HAS_MIN { distance - least } else { distance }.to_bits() & rest) | tag;
            tag += 1;
        }
        if (round + 1) * FAN > count {
            for (index, key) in new.iter_mut().enumerate() {
                *key |= if round * FAN + index < count { 0 } else { u32::MAX };
            }
        }
        networks::merge(&mut keys, new);
    }
    keys
}
