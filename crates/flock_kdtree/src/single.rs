//! Searches for one probe at a time, with the candidates in the lanes.

use std::cell::RefCell;

use fearless_simd::{dispatch, f32x8, prelude::*};

use crate::{
    Hits, KdTree, Probe,
    node::{Bits, FAN, Node, Walk},
};

/// A squared distance and a slot in one number that orders by both.
#[inline(always)]
pub(crate) fn rank(distance_squared: f32, slot: u32) -> u64 {
    u64::from(distance_squared.to_bits()) << 32 | u64::from(slot)
}

/// The children of `node` that may hold an answer within `reach`, and how near they are.
#[inline(always)]
fn open<S: Simd>(simd: S, node: &Node, probe: &Probe, reach: f32) -> (u64, f32x8<S>) {
    let near = node.nearest(simd, probe.point);
    let mut open = near.simd_le(reach);
    if probe.is_hollow() {
        open &= node.farthest(simd, probe.point).simd_gt(probe.beyond_squared);
    }
    (open.to_bitmask(), near)
}

#[inline(always)]
pub(crate) fn for_each<S: Simd>(
    simd: S,
    tree: &KdTree,
    probe: &Probe,
    visit: &mut impl FnMut(u32),
) {
    let reach = probe.reach();
    let mut walk = Walk::below(tree.levels.len(), 0, 1);
    while let Some((level, node)) = walk.next() {
        let (children, _) = open(simd, &tree.levels[level][node], probe, reach);
        if level > 0 {
            walk.enter(node, children);
            continue;
        }
        for child in Bits(children) {
            let leaf = node * FAN + child;
            let distances = tree.leaves[leaf].distances(simd, probe.point);
            for place in Bits(distances.simd_le(reach).to_bitmask()) {
                let slot = (leaf * FAN + place) as u32;
                if probe.accepts(slot, distances[place]) {
                    visit(slot);
                }
            }
        }
    }
}

/// Adds the `k` nearest answers to `hits`. This is the search that settles ties, and serves any `k`.
#[inline(never)]
pub(crate) fn nearest(tree: &KdTree, probe: &Probe, k: usize, hits: &mut Hits) {
    thread_local! {
        static MEMORY: RefCell<Exact> = RefCell::default();
    }
    MEMORY.with_borrow_mut(|exact| {
        dispatch!(tree.simd.0, simd => exact.search(simd, tree, probe, k));
        hits.push(exact.best.drain(..).map(|rank| rank as u32));
    });
}

#[derive(Default)]
struct Exact {
    /// Ranks in order. Candidates come roughly nearest first, so most go near the end.
    best: Vec<u64>,
    /// The best rank that a node or leaf could hold, and its height: 0 for a leaf.
    stack: Vec<(u64, usize)>,
}

impl Exact {
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, tree: &KdTree, probe: &Probe, k: usize) {
        let mut reach = probe.reach();
        let mut worst = u64::MAX;
        self.stack.push((0, tree.levels.len()));
        while let Some((bound, height)) = self.stack.pop() {
            if bound >= worst {
                continue;
            }
            let first = bound as u32;
            let number = (u64::from(first) >> (3 * (height + 1))) as usize;
            if height > 0 {
                let (children, near) = open(simd, &tree.levels[height - 1][number], probe, reach);
                let below = self.stack.len();
                for child in Bits(children) {
                    let slot = first + ((child as u32) << (3 * height));
                    self.stack.push((rank(near[child], slot), height - 1));
                }
                self.stack[below..].sort_unstable_by_key(|entry| !entry.0);
                continue;
            }
            let distances = tree.leaves[number].distances(simd, probe.point);
            for place in Bits(distances.simd_le(reach).to_bitmask()) {
                let slot = first + place as u32;
                let rank = rank(distances[place], slot);
                if rank >= worst || !probe.accepts(slot, distances[place]) {
                    continue;
                }
                self.best.truncate(k - 1);
                if self.best.last().is_none_or(|&last| last < rank) {
                    self.best.push(rank);
                } else {
                    self.best.insert(self.best.partition_point(|&kept| kept < rank), rank);
                }
                if let Some(&last) = self.best.get(k - 1) {
                    worst = last;
                    reach = f32::from_bits((last >> 32) as u32);
                }
            }
        }
    }
}
