//! Radius search: eight probes share one walk of the tree.

use fearless_simd::{prelude::*, u32x8};

use crate::{
    Hits, KdTree, Probe,
    node::{Bits, FAN, Walk},
    single::{Exact, open},
};

const PACKET: usize = 8;

#[inline(always)]
pub(crate) fn within<S: Simd>(
    simd: S,
    tree: &KdTree,
    probes: &[Probe],
    limit: usize,
    hits: &mut Hits,
) {
    // Lists are checked against the limit once a node, and written a whole leaf at a time.
    let stride = limit + FAN * FAN + FAN;
    let mut lists = vec![0; PACKET * stride];
    let mut exact = Exact::default();
    let places = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);

    for packet in probes.chunks(PACKET) {
        let mut reach = [-1.0; PACKET];
        let mut found = [0; PACKET];
        for (reach, probe) in reach.iter_mut().zip(packet) {
            *reach = probe.reach();
        }
        let mut walk = Walk::below(tree.levels.len(), 0, 1);
        while let Some((level, node)) = walk.next() {
            // One bit for each pair of a probe and a child that it reaches.
            let boxes = &tree.levels[level][node];
            let (mut pairs, mut children) = (0, 0);
            for (lane, probe) in packet.iter().enumerate() {
                let (reached, _) = open(simd, boxes, probe, reach[lane]);
                pairs |= reached << (lane * FAN);
                children |= reached;
            }
            if level > 0 {
                walk.enter(node, children);
                continue;
            }
            for pair in Bits(pairs) {
                let (lane, leaf) = (pair / FAN, node * FAN + pair % FAN);
                let probe = &packet[lane];
                let distances = tree.leaves[leaf].distances(simd, probe.point);
                let slots = places + (leaf * FAN) as u32;
                let accepted = distances.simd_le(reach[lane])
                    & distances.simd_gt(probe.beyond_squared)
                    & !slots.simd_eq(probe.skip);
                let end = lane * stride + found[lane];
                slots.compress(accepted).store_slice(&mut lists[end..end + FAN]);
                found[lane] += accepted.to_bitmask().count_ones() as usize;
            }
            for lane in 0..PACKET {
                if found[lane] > limit {
                    reach[lane] = -1.0;
                }
            }
        }
        for (lane, probe) in packet.iter().enumerate() {
            if found[lane] > limit {
                exact.nearest(tree, probe, limit, hits);
            } else {
                hits.push(lists[lane * stride..][..found[lane]].iter().copied());
            }
        }
    }
}
