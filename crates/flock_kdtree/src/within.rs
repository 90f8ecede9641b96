//! Radius search. A packet of probes collects the points near it, and each probe then sifts those.

use std::cell::RefCell;

use fearless_simd::prelude::*;

use crate::{
    Hits, KdTree, Probe, dispatch,
    node::{GROUP, Walk},
    packet::{MAX_LANES, Packet},
    single,
};

/// A packet with more candidates than this is too spread out, or too crowded, to share them.
const MAX_CANDIDATES: usize = 768;
/// Room for one more node, and for the padding after it.
const CAPACITY: usize = MAX_CANDIDATES + GROUP + 2 * MAX_LANES;

struct Candidates {
    points: [[f32; CAPACITY]; 3],
    /// Each candidate's slot, or its source if the hits are by source.
    ids: [u32; CAPACITY],
    len: usize,
    /// The answers of one packet.
    answers: Vec<u32>,
}

pub(crate) fn within(tree: &KdTree, probes: &[Probe], limit: usize, hits: &mut Hits) {
    thread_local! {
        static CANDIDATES: RefCell<Box<Candidates>> = RefCell::new(Box::new(Candidates {
            points: [[0.0; CAPACITY]; 3],
            ids: [0; CAPACITY],
            len: 0,
            answers: vec![0; MAX_LANES * CAPACITY],
        }));
    }
    CANDIDATES.with_borrow_mut(|candidates| {
        dispatch!(tree.simd, simd => search(simd, tree, probes, limit, candidates, hits));
    });
}

#[inline(always)]
fn search<S: Simd>(
    simd: S,
    tree: &KdTree,
    probes: &[Probe],
    limit: usize,

    candidates: &mut Candidates,
    hits: &mut Hits,
) {
    for probes in probes.chunks(S::f32s::LEN) {
        let is_plain = !probes.iter().fold(false, |any, probe| any | probe.has_min_distance());
        if is_plain
            && candidates.collect(tree, &Packet::new(simd, probes), hits.is_by_source)
            && candidates.sift(simd, tree, probes, limit, hits)
        {
            continue;
        }
        let first = hits.slots.len();
        for probe in probes {
            single::within(simd, tree, probe, limit, hits);
        }
        tree.slots_to_sources(hits, first);
    }
}

impl Candidates {
    /// Takes the points that are near the packet, in slot order, unless they are too many.
    #[inline(always)]
    fn collect<S: Simd>(&mut self, tree: &KdTree, packet: &Packet<S>, by_source: bool) -> bool {
        let (simd, mut len) = (packet.simd, 0);
        let (lanes, lane_indexes) = (S::f32s::LEN, S::u32s::from_fn(simd, |lane| lane as u32));
        let mut walk = Walk::below(tree.levels.len(), 0, 1);
        while let Some((level, node)) = walk.next() {
            if level > 0 {
                walk.enter(node, packet.open::<false>(&tree.levels[level][node], !0));
                continue;
            }
            let near = packet.candidates::<false>(tree, node, !0);
            let (group, sources) = (tree.group(node), &tree.columns[3][node * GROUP..][..GROUP]);
            for first in (0..GROUP).step_by(lanes) {
                let bits = near >> first & ((1 << lanes) - 1);
                let (is_near, at) =
                    (S::mask32s::from_bitmask(simd, bits), len.min(MAX_CANDIDATES + GROUP));
                for (values, column) in group.into_iter().zip(&mut self.points) {
                    let values = S::f32s::from_slice(simd, &values[first..first + lanes]);
                    values.compress(is_near).store_slice(&mut column[at..at + lanes]);
                }
                let ids = match by_source {
                    true => S::f32s::from_slice(simd, &sources[first..first + lanes]).to_bits(),
                    false => lane_indexes + (node * GROUP + first) as u32,
                };
                ids.compress(is_near).store_slice(&mut self.ids[at..at + lanes]);
                len += bits.count_ones() as usize;
            }
            if len > MAX_CANDIDATES {
                return false;
            }
        }
        self.points[0][len..len + MAX_LANES].fill(f32::INFINITY);
        self.len = len;
        true
    }

    /// Adds each probe's answers to `hits`, unless some probe has more than `limit`.
    #[inline(always)]
    fn sift<S: Simd>(
        &mut self,
        simd: S,
        tree: &KdTree,
        probes: &[Probe],
        limit: usize,

        hits: &mut Hits,
    ) -> bool {
        let lanes = S::f32s::LEN;
        let len = self.len.min(MAX_CANDIDATES).next_multiple_of(lanes);
        let (mut end, mut ends) = (0, [0; MAX_LANES]);
        for (probe, probe_end) in probes.iter().zip(&mut ends) {
            let (start, [x, y, z], reach) = (end, probe.point, probe.reach());
            let is_by_source = hits.is_by_source && (probe.skip as usize) < tree.len();
            let skip = if is_by_source { tree.source(probe.skip) } else { probe.skip };
            for first in (0..len).step_by(lanes) {
                let dx = S::f32s::from_slice(simd, &self.points[0][first..first + lanes]) - x;
                let dy = S::f32s::from_slice(simd, &self.points[1][first..first + lanes]) - y;
                let dz = S::f32s::from_slice(simd, &self.points[2][first..first + lanes]) - z;
                let ids = S::u32s::from_slice(simd, &self.ids[first..first + lanes]);
                let accepted = (dx * dx + dy * dy + dz * dz).simd_le(reach) & ids.simd_ne(skip);
                ids.compress(accepted).store_slice(&mut self.answers[end..end + lanes]);
                end += accepted.to_bitmask().count_ones() as usize;
            }
            if end - start > limit {
                return false;
            }
            *probe_end = (hits.slots.len() + end) as u32;
        }
        hits.slots.extend_from_slice(&self.answers[..end]);
        hits.ends.extend_from_slice(&ends[..probes.len()]);
        true
    }
}
