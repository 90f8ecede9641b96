//! Radius search: eight probes share one walk of the tree.

use std::cell::RefCell;

use fearless_simd::{dispatch, mask32x8, prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe,
    node::{Bits, FAN, Node, Walk},
    single,
};

const PACKET: usize = 8;

pub(crate) fn within(tree: &KdTree, probes: &[Probe], limit: usize, hits: &mut Hits) {
    thread_local! {
        static LISTS: RefCell<Vec<u32>> = RefCell::default();
    }
    LISTS.with_borrow_mut(|lists| {
        // Lists are checked against the limit once a node, and written a whole leaf at a time.
        let stride = limit + FAN * FAN + FAN;
        lists.resize(lists.len().max(PACKET * stride), 0);
        dispatch!(tree.simd.0, simd => {
            for probes in probes.chunks(PACKET) {
                let found = Packet::new(probes).search(simd, tree, limit, lists, stride);
                for (lane, probe) in probes.iter().enumerate() {
                    if found[lane] > limit {
                        single::nearest(tree, probe, limit, hits);
                    } else {
                        hits.push(lists[lane * stride..][..found[lane]].iter().copied());
                    }
                }
            }
        });
    });
}

struct Packet {
    /// A probe that is spare or has found too much has a negative range.
    probes: [Probe; PACKET],
}

impl Packet {
    #[inline(always)]
    fn new(probes: &[Probe]) -> Self {
        let spare = probes[0].within(-1.0);
        let mut packet = Self { probes: [spare; PACKET] };
        for (own, probe) in packet.probes.iter_mut().zip(probes) {
            *own = Probe { range_squared: probe.reach(), ..*probe };
        }
        packet
    }

    /// Writes each lane's answers to its part of `lists`, and counts them.
    #[inline(always)]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        tree: &KdTree,
        limit: usize,
        lists: &mut [u32],
        stride: usize,
    ) -> [usize; PACKET] {
        let places = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let mut found = [0; PACKET];
        let mut walk = Walk::below(tree.levels.len(), 0, 1);
        while let Some((level, node)) = walk.next() {
            let boxes = &tree.levels[level][node];
            if level > 0 {
                walk.enter(node, self.open(simd, boxes));
                continue;
            }
            // One bit for each pair of a probe and a leaf that it reaches.
            let mut pairs = 0;
            for (lane, probe) in self.probes.iter().enumerate() {
                pairs |= boxes.nearest(simd, probe.point).simd_le(probe.range_squared).to_bitmask()
                    << (lane * FAN);
            }
            for pair in Bits(pairs) {
                let (lane, leaf) = (pair / FAN, node * FAN + pair % FAN);
                let probe = &self.probes[lane];
                let distances = tree.leaves[leaf].distances(simd, probe.point);
                let slots = places + (leaf * FAN) as u32;
                let accepted = distances.simd_le(probe.range_squared)
                    & distances.simd_gt(probe.beyond_squared)
                    & !slots.simd_eq(probe.skip);
                let end = lane * stride + found[lane];
                slots.compress(accepted).store_slice(&mut lists[end..end + FAN]);
                found[lane] += accepted.to_bitmask().count_ones() as usize;
            }
            if found.iter().fold(false, |any, &count| any | (count > limit)) {
                for (probe, count) in self.probes.iter_mut().zip(found) {
                    probe.range_squared = if count > limit { -1.0 } else { probe.range_squared };
                }
            }
        }
        found
    }

    /// The children of `node` that some probe may reach.
    #[inline(always)]
    fn open<S: Simd>(&self, simd: S, node: &Node) -> u64 {
        let mut open = mask32x8::splat(simd, false);
        for probe in &self.probes {
            open |= node.nearest(simd, probe.point).simd_le(probe.range_squared);
        }
        open.to_bitmask()
    }
}
