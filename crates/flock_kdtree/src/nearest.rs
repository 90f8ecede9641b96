//! k-nearest search from any points: one probe in each lane, and one walk of the tree for them all.
//!
//! A candidate becomes a *key*: its squared distance, with the lowest bits replaced by a tag that
//! names it. Keeping the best keys in order then takes only minima and maxima, with no branch and
//! no second register of names. The lost bits matter only where two keys agree in all the rest. One
//! key more than asked for is kept to detect that, and such a lane is settled from the full
//! distances.
//!
//! Most candidates are of no use to any lane. The others wait in a queue, and are merged in eights.

use fearless_simd::{prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe, dispatch, guessed, networks,
    node::{Bits, FAN, GROUP, Walk},
    packet::{MAX_LANES, Packet},
    single,
};

/// Candidates that the tags can tell apart.
const TAGS: usize = 1 << 10;
/// The bits of a key that hold its tag.
const TAG: u32 = TAGS as u32 - 1;
/// The capacity of the queue: a whole node's keys, behind some that were too few to merge.
const QUEUE: usize = 2 * GROUP;

pub(crate) fn nearest(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) {
    if !guessed::nearest(tree, probes, k, hits) {
        walk(tree, probes, k, hits);
    }
    tree.slots_to_sources(hits, 0);
}

/// Appends the answers to `probes`, by a walk of the tree. It suits any probes.
pub(crate) fn walk(tree: &KdTree, probes: &[Probe], k: usize, hits: &mut Hits) {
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
    if probes.iter().fold(false, |any, probe| any | probe.has_min_distance()) {
        dispatch!(tree.simd, simd => search::<_, N, true>(simd, tree, probes, k, hits));
    } else {
        dispatch!(tree.simd, simd => search::<_, N, false>(simd, tree, probes, k, hits));
    }
}

#[inline(always)]
fn search<S: Simd, const N: usize, const HAS_MIN: bool>(
    simd: S,
    tree: &KdTree,
    probes: &[Probe],
    k: usize,
    hits: &mut Hits,
) {
    let nothing = S::f32s::splat(simd, f32::INFINITY);
    let (mut slots, mut queue) = ([0; TAGS], [nothing; QUEUE]);
    let mut home = 0;
    for probes in probes.chunks(S::f32s::LEN) {
        let mut search = Search::<S, N, HAS_MIN> {
            tree,
            probes,
            k,
            packet: Packet::new(simd, probes),
            keys: [nothing; N],
            slots: &mut slots,
            queue: &mut queue,
            tagged: 0,
            merged: 0,
        };
        search.walk(&mut home);
        search.answer(hits);
    }
}

/// A packet of probes, each with its `N` best keys so far.
struct Search<'a, S: Simd, const N: usize, const HAS_MIN: bool> {
    tree: &'a KdTree,
    probes: &'a [Probe],
    k: usize,
    packet: Packet<S>,
    keys: [S::f32s; N],
    /// The slot that each tag stands for.
    slots: &'a mut [u32; TAGS],
    /// A ring that holds the keys with tags from `merged` up to `tagged`.
    queue: &'a mut [S::f32s; QUEUE],
    tagged: usize,
    merged: usize,
}

impl<S: Simd, const N: usize, const HAS_MIN: bool> Search<'_, S, N, HAS_MIN> {
    /// Searches each probe's own leaf, which makes the bounds tight, then works outwards.
    #[inline(always)]
    fn walk(&mut self, home: &mut usize) {
        // A probe's home is the lowest node that it is in or near.
        let levels = &self.tree.levels;
        // Lowest nodes, each with the points under it that are searched first.
        let (mut homes, mut count) = ([(usize::MAX, 0); MAX_LANES], 0);
        let (mut leaf, mut home_index) = (0, 0);
        for (lane, probe) in self.probes.iter().enumerate() {
            leaf = self.locate(probe, if lane == 0 { *home } else { leaf / FAN });
            if lane == 0 || leaf / FAN != *home {
                *home = leaf / FAN;
                home_index =
                    homes[..count].iter().position(|known| known.0 == *home).unwrap_or(count);
                count += usize::from(home_index == count);
            }
            let pair = 0xffff << (((leaf % FAN) & !1) * FAN);
            homes[home_index % MAX_LANES] = (*home, homes[home_index % MAX_LANES].1 | pair);
        }
        let homes = &homes[..count];
        for pass in 0..2 {
            for &(node, first_points) in homes {
                let points = if pass == 0 {
                    first_points
                } else {
                    self.packet.candidates::<HAS_MIN>(self.tree, node, !first_points)
                };
                self.scan::<true>(node, points);
                self.merge();
            }
        }

        let mut from = *home;
        for level in 1..levels.len() {
            let parent = from / FAN;
            let siblings =
                self.packet.open::<HAS_MIN>(&levels[level][parent], !(1 << (from % FAN)));
            let mut walk = Walk::below(level, parent, siblings);
            while let Some((level, node)) = walk.next() {
                if level > 0 {
                    walk.enter(node, self.packet.open::<HAS_MIN>(&levels[level][node], !0));
                } else if homes.iter().all(|home| home.0 != node) {
                    let points = self.packet.candidates::<HAS_MIN>(self.tree, node, !0);
                    // The points were picked by the old bounds, so the CPU can overlap this merge.
                    self.merge();
                    if HAS_MIN
                        || (self.packet.skip >> GROUP.ilog2()).simd_eq(node as u32).any_true()
                    {
                        self.scan::<true>(node, points);
                    } else {
                        self.scan::<false>(node, points);
                    }
                }
            }
            from = parent;
        }

        self.merge();
        for tag in self.tagged..self.tagged + FAN {
            self.queue[tag % QUEUE] = S::f32s::splat(self.packet.simd, f32::INFINITY);
        }
        if self.merged < self.tagged {
            self.merge_eight();
        }
    }

    /// A leaf close to `probe`. `guess` is a lowest node that it may be in.
    #[inline(always)]
    fn locate(&self, probe: &Probe, guess: usize) -> usize {
        let (tree, simd, slot) = (self.tree, self.packet.simd, probe.skip as usize);
        // Any leaf gives the right answer, so one coordinate is evidence enough.
        if slot < tree.len() && tree.columns[0][slot] == probe.point[0] {
            return slot / FAN;
        }
        let is_inside_guess = tree.levels.len() > 1
            && tree.levels[1][guess / FAN].nearest(simd, probe.point)[guess % FAN] == 0.0;
        let (mut number, height) =
            if is_inside_guess { (guess, 1) } else { (0, tree.levels.len()) };
        let children = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        for nodes in tree.levels[..height].iter().rev() {
            number = number.min(nodes.len() - 1);
            let near = nodes[number].nearest(simd, probe.point).to_bits();
            number = number * FAN + (((near & !7) | children).reduce_min() & 7) as usize;
        }
        number
    }

    /// Offers some of the points under a node to every lane. Without `FILTER`, no lane may have a
    /// minimum distance or skip one of those points.
    #[inline(always)]
    fn scan<const FILTER: bool>(&mut self, node: usize, points: u64) {
        let (simd, mut tagged) = (self.packet.simd, self.tagged);
        if tagged + GROUP >= TAGS {
            // Out of tags: end the walk and leave every lane to the exact search.
            (self.tagged, self.merged) = (TAGS, TAGS);
            return self.packet.tighten(S::f32s::splat(simd, 0.0));
        }
        let Packet { point: [x, y, z], skip, beyond, .. } = self.packet;
        let (bound, nothing) = (self.packet.bound(), S::f32s::splat(simd, f32::INFINITY));
        let [xs, ys, zs] = self.tree.group(node);
        for index in Bits(points) {
            let (index, slot) = (index % GROUP, (node * GROUP + index) as u32);
            let (dx, dy, dz) = (x - xs[index], y - ys[index], z - zs[index]);
            let mut distance = dx * dx + dy * dy + dz * dz;
            if FILTER {
                let is_skipped = skip.simd_eq(slot);
                let is_refused =
                    if HAS_MIN { is_skipped | !distance.simd_gt(beyond) } else { is_skipped };
                distance = is_refused.select(nothing, distance);
            }
            self.queue[tagged % QUEUE] = distance;
            self.slots[tagged % TAGS] = slot;
            tagged += usize::from(distance.simd_lt(bound).any_true());
        }
        self.tagged = tagged;
    }

    /// Merges the queued keys, in eights, and tightens the bounds.
    #[inline(always)]
    fn merge(&mut self) {
        if self.merged + FAN <= self.tagged {
            while self.merged + FAN <= self.tagged {
                self.merge_eight();
            }
            // Once the spare key ties with the last, more ties would change nothing.
            let past_last = (self.key(self.k - 1).to_bits() | TAG) + 1;
            let bound = past_last.min(self.key(self.k).to_bits() & !TAG);
            self.packet.tighten(S::f32s::from_bits(bound));
        }
    }

    /// The same as indexing, which would keep the keys out of registers.
    #[inline(always)]
    fn key(&self, index: usize) -> S::f32s {
        let mut key = self.keys[0];
        for other in 1..N {
            key = if other == index { self.keys[other] } else { key };
        }
        key
    }

    #[inline(always)]
    fn merge_eight(&mut self) {
        let nothing = S::f32s::splat(self.packet.simd, f32::INFINITY);
        let mut new = [nothing; FAN];
        let first_tag = S::u32s::splat(self.packet.simd, self.merged as u32);
        for (index, key) in new.iter_mut().enumerate() {
            let distance = self.queue[self.merged % QUEUE / FAN * FAN + index];
            let tagged =
                S::f32s::from_bits((distance.to_bits() & !TAG) | (first_tag + index as u32));
            *key = distance.simd_lt(self.packet.bound()).select(tagged, nothing);
        }
        self.merged += FAN;
        networks::merge(&mut self.keys, new);
    }

    /// Turns each lane's keys into slots.
    #[inline(always)]
    fn answer(&self, hits: &mut Hits) {
        let (k, simd, keys) = (self.k, self.packet.simd, self.keys);
        let (mut tied, mut any_tied) =
            (S::mask32s::splat(simd, false), S::mask32s::splat(simd, false));
        let mut found = S::u32s::splat(simd, 0);
        for pair in keys[..=k].windows(2) {
            let is_found = pair[0].simd_lt(f32::INFINITY);
            tied = (pair[0].to_bits() | TAG).simd_ge(pair[1].to_bits()) & is_found;
            any_tied |= tied;
            found = is_found.select(found + 1, found);
        }
        let slot = |key: &S::f32s, lane: usize| self.slots[(key[lane].to_bits() & TAG) as usize];
        if self.tagged < TAGS && !any_tied.any_true() {
            let mut end = hits.slots.len();
            hits.slots.resize(end + self.probes.len() * k + N, 0);
            for lane in 0..self.probes.len().min(S::f32s::LEN) {
                for (hit, key) in hits.slots[end..end + N - 1].iter_mut().zip(&keys) {
                    *hit = slot(key, lane);
                }
                end += found[lane] as usize;
                hits.ends.push(end as u32);
            }
            return hits.slots.truncate(end);
        }

        let (last_tied, any_tied) = (tied.to_bitmask(), any_tied.to_bitmask());
        for (lane, probe) in self.probes.iter().enumerate() {
            if self.tagged == TAGS || last_tied >> lane & 1 == 1 {
                single::nearest(self.tree, probe, k, hits);
                continue;
            }
            hits.push(keys[..found[lane] as usize].iter().map(|key| slot(key, lane)));
            if any_tied >> lane & 1 == 1 {
                single::sort_exactly(self.tree, probe, hits.of_mut(hits.len() - 1));
            }
        }
    }
}
