//! k-nearest search: one probe in each lane, and one walk of the tree for them all.
//!
//! A candidate becomes a *key*: its squared distance, with the lowest bits replaced by a tag that
//! names it. Keeping the best keys in order then takes only integer minima and maxima, with no
//! branch and no second register of names. The lost bits matter only where two keys agree in all
//! the rest. One key more than asked for is kept to detect that, and such a lane is settled from
//! the full distances.

use fearless_simd::{dispatch, f32x8, mask32x8, prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe,
    node::{Bits, FAN, Node, Walk},
    single::{self, rank},
};

/// The bits of a key that hold its tag.
const TAG: u32 = (1 << 11) - 1;
/// Leaves that the tags can tell apart.
const MAX_LEAVES: usize = (TAG as usize + 1) / FAN;
const MAX_LANES: usize = 16;
/// Keys from here up stand for no candidate.
const NOTHING: u32 = f32::INFINITY.to_bits();

pub(crate) fn nearest(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) {
    match k {
        1 => with_keys::<2>(tree, probes, k, hits),
        2..=3 => with_keys::<4>(tree, probes, k, hits),
        4..=7 => with_keys::<8>(tree, probes, k, hits),
        8..=16 => with_keys::<17>(tree, probes, k, hits),
        17..=32 => with_keys::<33>(tree, probes, k, hits),
        _ => {
            for probe in probes {
                single::nearest(tree, probe, k, hits);
            }
        }
    }
}

fn with_keys<const N: usize>(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) {
    hits.slots.reserve(probes.len() * k);
    dispatch!(tree.simd.0, simd => search::<_, N>(simd, tree, probes, k, hits));
}

#[inline(always)]
fn search<S: Simd, const N: usize>(
    simd: S,
    tree: &KdTree,
    probes: &[Probe],
    k: usize,
    hits: &mut Hits,
) {
    let mut visited = [0; MAX_LEAVES];
    let mut home = 0;
    for probes in probes.chunks(S::f32s::LEN) {
        let mut packet = Packet::<S, N>::new(simd, tree, probes, k, &mut visited);
        packet.search(&mut home);
        packet.answer(hits);
    }
}

/// A register's worth of probes, each with its `N` best keys so far.
struct Packet<'a, S: Simd, const N: usize> {
    simd: S,
    tree: &'a KdTree,
    probes: &'a [Probe],
    k: usize,
    point: [S::f32s; 3],
    skip: S::u32s,
    beyond: S::f32s,
    is_hollow: bool,
    /// The least squared distance that is out of range.
    range: S::f32s,
    /// The least squared distance that cannot change the answer.
    bound: S::f32s,
    keys: [S::u32s; N],
    /// The leaves that tags refer to.
    visited: &'a mut [u32; MAX_LEAVES],
    visits: usize,
}

impl<'a, S: Simd, const N: usize> Packet<'a, S, N> {
    #[inline(always)]
    fn new(
        simd: S,
        tree: &'a KdTree,
        probes: &'a [Probe],
        k: usize,
        visited: &'a mut [u32; MAX_LEAVES],
    ) -> Self {
        let zero = S::f32s::splat(simd, 0.0);
        let (mut point, mut beyond, mut range) = ([zero; 3], zero, zero);
        let mut skip = S::u32s::splat(simd, u32::MAX);
        let mut is_hollow = false;
        for (lane, probe) in probes.iter().enumerate() {
            [point[0][lane], point[1][lane], point[2][lane]] = probe.point;
            skip[lane] = probe.skip;
            beyond[lane] = probe.beyond_squared;
            is_hollow |= probe.is_hollow();
            if probe.range_squared >= 0.0 {
                range[lane] = f32::from_bits(probe.reach().abs().to_bits() + 1);
            }
        }
        let keys = [S::u32s::splat(simd, u32::MAX); N];
        Self {
            simd,
            tree,
            probes,
            k,
            point,
            skip,
            beyond,
            is_hollow,
            range,
            bound: range,
            keys,
            visited,
            visits: 0,
        }
    }

    /// Searches each probe's own lowest node, which makes the bounds tight, then works outwards.
    #[inline(always)]
    fn search(&mut self, home: &mut usize) {
        let levels = &self.tree.levels;
        let mut homes = [usize::MAX; MAX_LANES];
        let mut count = 0;
        for probe in self.probes {
            let (node, leaf) = self.locate(probe, *home);
            *home = node;
            if homes[..count].contains(&node) {
                continue;
            }
            homes[count] = node;
            count += 1;
            // The probe's leaf and the one beside it often rule out some of the other six.
            let pair = 0b11 << (leaf & !1);
            self.scan::<true>(node, pair);
            self.scan::<true>(node, self.open(&levels[0][node]) & !pair);
        }

        let mut from = *home;
        for level in 1..levels.len() {
            let parent = from / FAN;
            let siblings = self.open(&levels[level][parent]) & !(1 << (from % FAN));
            let mut walk = Walk::below(level, parent, siblings);
            while let Some((level, node)) = walk.next() {
                if level > 0 {
                    walk.enter(node, self.open(&levels[level][node]));
                } else if !homes[..count].contains(&node) {
                    let leaves = self.open(&levels[0][node]);
                    if self.is_hollow || (self.skip >> 6).simd_eq(node as u32).any_true() {
                        self.scan::<true>(node, leaves);
                    } else {
                        self.scan::<false>(node, leaves);
                    }
                }
            }
            from = parent;
        }
    }

    /// A lowest node close to `probe`, and the child of it that is closest.
    #[inline(always)]
    fn locate(&self, probe: &Probe, guess: usize) -> (usize, usize) {
        let (tree, slot) = (self.tree, probe.skip as usize);
        if slot < tree.len() && tree.leaf_point(probe.skip) == probe.point {
            return (slot / (FAN * FAN), slot / FAN % FAN);
        }
        let is_inside_guess = tree.levels.get(1).is_some_and(|parents| {
            parents[guess / FAN].nearest(self.simd, probe.point)[guess % FAN] == 0.0
        });
        let (mut number, height) =
            if is_inside_guess { (guess, 1) } else { (0, tree.levels.len()) };
        let places = u32x8::load_array(self.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        for nodes in tree.levels[..height].iter().rev() {
            number = number.min(nodes.len() - 1);
            let near = nodes[number].nearest(self.simd, probe.point).to_bits();
            number = number * FAN + (((near & !7) | places).reduce_min() & 7) as usize;
        }
        (number / FAN, number % FAN)
    }

    /// The children of `node` that could change some lane's answer.
    #[inline(always)]
    fn open(&self, node: &Node) -> u64 {
        if self.is_hollow { self.open_to::<true>(node) } else { self.open_to::<false>(node) }
    }

    #[inline(always)]
    fn open_to<const HOLLOW: bool>(&self, node: &Node) -> u64 {
        let mut open = mask32x8::splat(self.simd, false);
        for lane in 0..S::f32s::LEN {
            let point = [self.point[0][lane], self.point[1][lane], self.point[2][lane]];
            let bound = f32x8::splat(self.simd, self.bound[lane]);
            let mut useful = node.nearest(self.simd, point).simd_lt(bound);
            if HOLLOW {
                useful &= node.farthest(self.simd, point).simd_gt(self.beyond[lane]);
            }
            open |= useful;
        }
        open.to_bitmask()
    }

    /// Offers every point in some of a node's leaves to every lane.
    #[inline(always)]
    fn scan<const FILTER: bool>(&mut self, node: usize, leaves: u64) {
        let simd = self.simd;
        if self.visits + leaves.count_ones() as usize > MAX_LEAVES {
            // Out of tags: end the walk and leave every lane to the exact search.
            self.visits = MAX_LEAVES + 1;
            self.bound = S::f32s::splat(simd, 0.0);
            return;
        }
        let mut keys = self.keys;
        for child in Bits(leaves) {
            let number = node * FAN + child;
            let leaf = &self.tree.leaves[number];
            let first_tag = S::u32s::splat(simd, (self.visits * FAN) as u32);
            let skip = self.skip - (number * FAN) as u32 + first_tag;
            self.visited[self.visits] = number as u32;
            self.visits += 1;
            for place in 0..FAN {
                let tag = first_tag + place as u32;
                let x = self.point[0] - leaf.0[0][place];
                let y = self.point[1] - leaf.0[1][place];
                let z = self.point[2] - leaf.0[2][place];
                let distance = x * x + y * y + z * z;
                let mut key = (distance.to_bits() & !TAG) | tag;
                if FILTER {
                    let refused = skip.simd_eq(tag) | !distance.simd_gt(self.beyond);
                    key |= refused.to_vector().bitcast::<S::u32s>();
                }
                for kept in &mut keys {
                    (*kept, key) = (key.min(*kept), key.max(*kept));
                }
            }
        }
        self.keys = keys;
        // Once the spare key ties with the last, more ties would change nothing.
        let past_last = (self.keys[self.k - 1].min(NOTHING - 1) | TAG) + 1;
        let bound = past_last.min(self.keys[self.k] & !TAG);
        self.bound = S::f32s::from_bits(bound).min(self.range);
    }

    /// Turns each lane's keys into slots.
    #[inline(always)]
    fn answer(&self, hits: &mut Hits) {
        let k = self.k;
        let range = self.range.to_bits();
        // Lanes in which two keys tie, or one is out of range or may be.
        let mut doubtful = (self.keys[k - 1] | TAG).simd_ge(range);
        let mut tied = S::mask32s::splat(self.simd, false);
        for pair in self.keys[..=k].windows(2) {
            tied = (pair[0] | TAG).simd_ge(pair[1]) & (pair[0] & !TAG).simd_lt(range);
            doubtful |= tied;
        }
        let (doubtful, last_tied) = (doubtful.to_bitmask(), tied.to_bitmask());

        for (lane, probe) in self.probes.iter().enumerate() {
            let keys = self.keys[..k].iter().map(|keys| keys[lane]);
            let slot =
                |key: u32| self.visited[(key & TAG) as usize / FAN] * FAN as u32 + key % FAN as u32;
            if self.visits > MAX_LEAVES || last_tied >> lane & 1 == 1 {
                single::nearest(self.tree, probe, k, hits);
            } else if doubtful >> lane & 1 == 0 {
                hits.push(keys.map(slot));
            } else {
                let (mut ranks, mut count) = ([0; N], 0);
                for slot in keys.take_while(|key| key & !TAG < range[lane]).map(slot) {
                    let distance = probe.distance_squared(self.tree.leaf_point(slot));
                    ranks[count] = rank(distance, slot);
                    count += usize::from(distance <= probe.reach());
                }
                ranks[..count].sort_unstable();
                hits.push(ranks[..count].iter().map(|&rank| rank as u32));
            }
        }
    }
}
