//! k-nearest search from the tree's own points, whose crowding tells how far to look.
//!
//! Eight probes that are close together take all the points within a guessed distance of their box,
//! and sort those as keys, with no branch: see [`nearest`](crate::nearest). A probe whose nearest are
//! not all within that distance is left to the walk. So a bad guess costs time, and changes no answer.

use std::cell::RefCell;

use fearless_simd::{f32x8, prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe, dispatch,
    nearest::walk,
    networks,
    node::{Bits, FAN, GROUP},
    sieve::{BOXES, Reach, Sieve},
    single::rank,
};

/// No guess at a squared distance is more than this many times the grain.
const FARTHEST: f32 = 14.0;

/// Nor is any probe of a crew farther from the first than this.
const WIDEST: f32 = 40.0;

thread_local! {
    static MEMORY: RefCell<Box<Memory>> = RefCell::default();
}

#[derive(Default)]
struct Memory {
    sieve: Sieve,
    crews: [Crew; BOXES],
    /// The probes that are left to the walk, their places in the batch, and its answers.
    left: Vec<Probe>,
    places: Vec<usize>,
    walked: Hits,
}

/// Up to eight probes, one in each lane. Spare lanes repeat the last.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Crew {
    point: [[f32; FAN]; 3],
    /// The least and the greatest squared distance of an answer.
    least: [f32; FAN],
    reach: [f32; FAN],
    /// Their places in the batch.
    first: usize,
    count: usize,
}

/// Fills empty `hits`, unless the probes do not suit it.
pub(crate) fn nearest(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) -> bool {
    let ([xs, ys, zs, _], mut last) = (&tree.columns, 0);
    let (mut are_own, mut is_hollow) = (!probes.is_empty() && tree.len() < 1 << 30, false);
    for probe in probes {
        let slot = (probe.skip as usize).min(tree.len() - 1);
        let [x, y, z] = probe.point;
        are_own &=
            (slot == probe.skip as usize) & (xs[slot] == x) & (ys[slot] == y) & (zs[slot] == z);
        are_own &= std::mem::replace(&mut last, slot) <= slot;
        is_hollow |= probe.is_hollow();
    }
    match (are_own, is_hollow, k) {
        (true, true, 1) => with_keys::<2, true>(tree, probes, k, hits),
        (true, false, ..=2) => with_keys::<4, false>(tree, probes, k, hits),
        (true, false, ..=7) => with_keys::<9, false>(tree, probes, k, hits),
        (true, false, ..=16) => with_keys::<18, false>(tree, probes, k, hits),
        _ => return false,
    }
    true
}

/// It keeps `N` keys: the answers, a spare and, unless a hollow leaves that out, the probe's own point.
fn with_keys<const N: usize, const HOLLOW: bool>(
    tree: &KdTree,
    probes: &[Probe],
    k: usize,
    hits: &mut Hits,
) {
    // Until the end, each probe has room for `k` answers, and a count in place of its end.
    hits.slots.resize(probes.len() * k, 0);
    hits.ends.resize(probes.len(), 0);
    MEMORY.with_borrow_mut(|memory| {
        memory.left.clear();
        memory.places.clear();
        let mut search = Search { tree, probes, k, hits };
        dispatch!(tree.simd, simd => search.run::<_, N, HOLLOW>(simd, memory));
        memory.walked.clear();
        walk(tree, &memory.left, k, &mut memory.walked);
        for (number, &place) in memory.places.iter().enumerate() {
            let list = memory.walked.of(number);
            hits.slots[place * k..][..list.len()].copy_from_slice(list);
            hits.ends[place] = list.len() as u32;
        }
    });
    let mut end = 0;
    for (place, count) in hits.ends.iter_mut().enumerate() {
        if end != place * k {
            hits.slots.copy_within(place * k..place * k + *count as usize, end);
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
    fn run<S: Simd, const N: usize, const HOLLOW: bool>(&mut self, simd: S, memory: &mut Memory) {
        let Memory { sieve, crews, left, places, .. } = memory;
        let (probes, k) = (self.probes, self.k as f32);
        // A ball that holds this many on average nearly always holds `k`.
        let wanted = k + 2.2 * k.sqrt() + 1.0;
        let scale = 0.1 * wanted.sqrt() * wanted.sqrt().sqrt().sqrt();
        // Slots on the two sides of a high cut are far apart, so no crew has both.
        let slots = (probes[probes.len() - 1].skip - probes[0].skip) as usize + 1;
        let stretch = (slots * 12 / probes.len()).next_power_of_two().min(4 * GROUP) as u32;
        // The edge of a crowd is quicker to walk from, since that narrows the search as it goes.
        let most = 12 * wanted as usize + 6 * stretch as usize;
        let mut first = 0;
        while first < probes.len() {
            let mut count = 0;
            while first < probes.len() && count < BOXES {
                let some = &probes[first..probes.len().min(first + FAN)];
                let len = some.iter().filter(|own| own.skip ^ some[0].skip < stretch).count();
                sieve.boxes[count] = crews[count].take(simd, self.tree, &some[..len], scale);
                crews[count].first = first;
                (first, count) = (first + crews[count].count, count + 1);
            }
            sieve.run(simd, self.tree, count);
            for (place, crew) in crews[..count].iter().enumerate() {
                let (mut found, mut range) = (sieve.found(place), sieve.boxes[place].range);
                if !HOLLOW && found.0 > most {
                    (found, range) = ((0, &[][..]), -1.0);
                }
                let keys = best_keys::<S, N, HOLLOW>(simd, self.tree, crew, found);
                for lane in Bits(self.answer::<S, N, HOLLOW>(crew, found, range, &keys)) {
                    let mut probe = probes[crew.first + lane];
                    // Those that it has found tell how far the walk has to look.
                    let list = &self.hits.slots[(crew.first + lane) * self.k..][..self.k];
                    if self.hits.ends[crew.first + lane] as usize == self.k {
                        let distances =
                            list.iter().map(|&own| probe.distance_squared(self.tree.point(own)));
                        probe.range_squared = distances.fold(0.0, f32::max);
                    }
                    left.push(probe);
                    places.push(crew.first + lane);
                }
            }
        }
    }

    /// Turns a crew's keys into slots, and gives the lanes whose answers are not sure.
    #[inline(always)]
    fn answer<S: Simd, const N: usize, const HOLLOW: bool>(
        &mut self,
        crew: &Crew,
        (count, slots): (usize, &[u32]),
        range: f32,
        keys: &[u32x8<S>; N],
    ) -> u64 {
        let (simd, k, tag) = (keys[0].simd, self.k, tag_bits(slots));
        let (least, reach) =
            (f32x8::load_array(simd, crew.least), f32x8::load_array(simd, crew.reach));
        let (limit, sure) = (as_key(reach - least), as_key(range - least));
        let mut found = u32x8::splat(simd, 0);
        let (mut tied, mut any_tied) = (found.simd_ne(0), found.simd_ne(0));
        // Its own point comes first, unless another is as near.
        let mut unsure =
            if HOLLOW { least.simd_eq(0.0) & reach.simd_ge(0.0) } else { keys[1].simd_le(tag) };
        let (keys, is_known) = (&keys[usize::from(!HOLLOW)..], !unsure);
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

        let lists = &mut self.hits.slots[crew.first * k..][..crew.count * k];
        for (list, lane) in lists.chunks_exact_mut(k).zip(0..FAN).filter(|_| count > 0) {
            list.iter_mut().zip(&tags).for_each(|(slot, tags)| *slot = slots[tags[lane] as usize]);
        }
        let (found, live) = (found.to_array(), (1 << crew.count) - 1);
        self.hits.ends[crew.first..][..crew.count]
            .iter_mut()
            .zip(found)
            .for_each(|(end, own)| *end = own);
        for lane in Bits(any_tied.to_bitmask() & live) {
            let (probe, tree) = (&self.probes[crew.first + lane], self.tree);
            let order =
                |&slot: &u32| rank(probe.distance_squared(tree.point(slot)), tree.precedence(slot));
            lists[lane * k..][..found[lane] as usize].sort_unstable_by_key(order);
        }
        (unsure | tied).to_bitmask() & live
    }
}

impl Crew {
    /// Takes these probes, and gives the place to look. `scale` times the grain is the usual guess.
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, tree: &KdTree, probes: &[Probe], scale: f32) -> Reach {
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

        // Beyond a hollow, a shell with as much room in it as the usual ball.
        let grain = tree.grains[probes[0].skip as usize / GROUP].min(f32::MAX / 1e3);
        let ball = grain * scale;
        let guess = (least + (ball / (least * 2.25 + ball)).sqrt() * ball).min(reach);
        // Points that are all on one spot would all be found.
        let is_modest = guess.simd_lt(grain * FARTHEST);
        let mut points = [zero; 3];
        let mut away = zero;
        for (values, all) in points.iter_mut().zip(self.point) {
            *values = f32x8::load_array(simd, all);
            away += (*values - all[0]) * (*values - all[0]);
        }
        // A box that reached from one flock to the next would take in much of both.
        let together = away.simd_le(grain * WIDEST).to_bitmask().trailing_ones() as usize;
        self.count = if grain > 0.0 { together.min(probes.len()) } else { probes.len() };
        let is_in = f32x8::from_fn(simd, |lane| lane as f32).simd_lt(self.count as f32);
        let range = (is_modest & is_in).select(guess, none).reduce_max();
        let mut own = Reach { range, ..Reach::default() };
        for (axis, values) in points.into_iter().enumerate() {
            let values = is_in.select(values, f32x8::splat(simd, self.point[axis][0]));
            (own.low[axis], own.high[axis]) = (values.reduce_min(), values.reduce_max());
        }
        own
    }
}

/// The bits of a key that hold its place among these slots.
#[inline(always)]
fn tag_bits(slots: &[u32]) -> u32 {
    (slots.len() as u32).next_power_of_two() - 1
}

#[inline(always)]
fn as_key<S: Simd>(distance: f32x8<S>) -> u32x8<S> {
    distance.simd_gt(0.0).select(distance, f32x8::splat(distance.simd, 0.0)).to_bits()
}

/// Each lane's best keys, in order. A key counts from the lane's least distance, so one that is
/// nearer than that has its sign set, and comes last.
#[inline(always)]
fn best_keys<S: Simd, const N: usize, const HOLLOW: bool>(
    simd: S,
    tree: &KdTree,
    crew: &Crew,
    (count, slots): (usize, &[u32]),
) -> [u32x8<S>; N] {
    let [xs, ys, zs, _] = &tree.columns;
    let (ys, zs, nothing) = (&ys[..xs.len()], &zs[..xs.len()], u32x8::splat(simd, u32::MAX));
    let x = f32x8::load_array(simd, crew.point[0]);
    let y = f32x8::load_array(simd, crew.point[1]);
    let z = f32x8::load_array(simd, crew.point[2]);
    let least = f32x8::load_array(simd, crew.least);
    let (mut keys, mut tag, rest) = ([nothing; N], u32x8::splat(simd, 0), !tag_bits(slots));
    for (round, eight) in slots.as_chunks::<FAN>().0.iter().enumerate() {
        let mut new = [nothing; FAN];
        for (key, &slot) in new.iter_mut().zip(eight) {
            let (dx, dy, dz) =
                (x - xs[slot as usize], y - ys[slot as usize], z - zs[slot as usize]);
            let distance = dx * dx + dy * dy + dz * dz;
            *key = (if HOLLOW { distance - least } else { distance }.to_bits() & rest) | tag;
            tag += 1;
        }
        if (round + 1) * FAN > count {
            for (place, key) in new.iter_mut().enumerate() {
                *key |= if round * FAN + place < count { 0 } else { u32::MAX };
            }
        }
        networks::merge(&mut keys, new);
    }
    keys
}
