//! Searches for one probe at a time, with the candidates in the lanes.

use std::cell::RefCell;

use fearless_simd::{f32x8, prelude::*};

use crate::{
    Hits, KdTree, Probe, dispatch,
    node::{Bits, FAN, Node, Walk},
};

/// A squared distance and a precedence in one number that orders by both.
#[inline(always)]
pub(crate) fn rank(distance_squared: f32, precedence: u32) -> u64 {
    u64::from(distance_squared.to_bits()) << 32 | u64::from(precedence)
}

/// Sorts `slots` by their exact distance from the probe, and then by precedence.
#[inline(never)]
pub(crate) fn sort_exactly(tree: &KdTree, probe: &Probe, slots: &mut [u32]) {
    slots.sort_unstable_by_key(|&slot| {
        rank(probe.distance_squared(tree.point(slot)), tree.precedence(slot))
    });
}

/// The children of `node` that may hold an answer within `reach`, and how near they are.
#[inline(always)]
fn open<S: Simd>(simd: S, node: &Node, probe: &Probe, reach: f32) -> (u64, f32x8<S>) {
    let near = node.nearest(simd, probe.point);
    let mut open = near.simd_le(reach);
    if probe.has_min_distance() {
        open &= node.farthest(simd, probe.point).simd_gt(probe.beyond_squared);
    }
    (open.to_bitmask(), near)
}

/// Squared distances from `point` to the points of the leaf that starts at this slot.
#[inline(always)]
fn distances<S: Simd>(simd: S, tree: &KdTree, first: usize, point: [f32; 3]) -> f32x8<S> {
    let [x, y, z] = tree.leaf(simd, first);
    let (x, y, z) = (x - point[0], y - point[1], z - point[2]);
    x * x + y * y + z * z
}

/// Adds every answer to `hits`, or the nearest `limit` if there are more.
#[inline(always)]
pub(crate) fn within<S: Simd>(
    simd: S,
    tree: &KdTree,
    probe: &Probe,
    limit: usize,
    hits: &mut Hits,
) {
    let start = hits.slots.len();
    let mut keep = |slot| {
        hits.slots.push(slot);
        hits.slots.len() - start <= limit
    };
    if try_for_each(simd, tree, probe, &mut keep) {
        hits.push([]);
    } else {
        hits.slots.truncate(start);
        nearest(tree, probe, limit, hits);
    }
}

/// Visits the answers in slot order while `visit` gives true, and tells whether it always did.
#[inline(always)]
pub(crate) fn try_for_each<S: Simd>(
    simd: S,
    tree: &KdTree,
    probe: &Probe,
    visit: &mut impl FnMut(u32) -> bool,
) -> bool {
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
            let distances = distances(simd, tree, leaf * FAN, probe.point);
            for lane in Bits(distances.simd_le(reach).to_bitmask()) {
                let slot = (leaf * FAN + lane) as u32;
                if probe.accepts(slot, distances[lane]) && !visit(slot) {
                    return false;
                }
            }
        }
    }
    true
}

/// Adds the `k` nearest answers to `hits`. This is the search that settles ties, and serves any
/// `k`.
#[inline(never)]
pub(crate) fn nearest(tree: &KdTree, probe: &Probe, k: usize, hits: &mut Hits) {
    thread_local! {
        static MEMORY: RefCell<Exact> = RefCell::default();
    }
    MEMORY.with_borrow_mut(|exact| {
        dispatch!(tree.simd, simd => exact.search(simd, tree, probe, k));
        hits.push(exact.best.drain(..).map(|(_, slot)| slot));
    });
}

#[derive(Default)]
struct Exact {
    /// Ranks in order, with their slots. Candidates come roughly nearest first, so most go near the
    /// end.
    best: Vec<(u64, u32)>,
    /// The best rank that a node or leaf could hold, its number, and its height: 0 for a leaf.
    stack: Vec<(u64, u32, u32)>,
}

impl Exact {
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, tree: &KdTree, probe: &Probe, k: usize) {
        let mut reach = probe.reach();
        let mut worst = u64::MAX;
        self.stack.push((0, 0, tree.levels.len() as u32));
        while let Some((bound, number, height)) = self.stack.pop() {
            if bound >= worst {
                continue;
            }
            let first = number as usize * FAN;
            if let Some(level) = (height as usize).checked_sub(1) {
                let (children, near) =
                    open(simd, &tree.levels[level][number as usize], probe, reach);
                let below = self.stack.len();
                for child in Bits(children) {
                    let best = rank(near[child], tree.first_precedence(level, first + child));
                    self.stack.push((best, (first + child) as u32, level as u32));
                }
                self.stack[below..].sort_unstable_by_key(|entry| !entry.0);
                continue;
            }
            let distances = distances(simd, tree, first, probe.point);
            for lane in Bits(distances.simd_le(reach).to_bitmask()) {
                let slot = (first + lane) as u32;
                let rank = rank(distances[lane], tree.precedence(slot));
                if rank >= worst || !probe.accepts(slot, distances[lane]) {
                    continue;
                }
                self.best.truncate(k - 1);
                if self.best.last().is_none_or(|last| last.0 < rank) {
                    self.best.push((rank, slot));
                } else {
                    self.best.insert(self.best.partition_point(|kept| kept.0 < rank), (rank, slot));
                }
                if let Some(&(last, _)) = self.best.get(k - 1) {
                    worst = last;
                    reach = f32::from_bits((last >> 32) as u32);
                }
            }
        }
    }
}
