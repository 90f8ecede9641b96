//! Building the tree.
//!
//! Each cut leaves a power of two on its left: the median, except along the tree's right edge.
//! So every leaf but the last is full, and a node's children are found by arithmetic.

use fearless_simd::{dispatch, prelude::*};

use crate::{
    KdTree,
    node::{FAN, Leaf, Node},
    select::{Item, bounds, split},
};

/// Points under one node of the lowest level.
const GROUP: usize = FAN * FAN;

/// Runs shorter than this are not worth handing to another thread.
const SHORTEST_JOB: usize = 2048;

/// Rounds of cuts before the pieces are finished independently.
const ROUNDS: usize = 4;

/// Lends a build the caller's threads. The tree starts none of its own.
pub trait Workers {
    /// Calls `work` once for each job, in any order, and returns when all are done.
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync);
}

struct ThisThread;

impl Workers for ThisThread {
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync) {
        jobs.into_iter().for_each(work);
    }
}

impl KdTree {
    /// Replaces the tree's points, on this thread. Points that are not finite are left out.
    pub fn build(&mut self, points: impl IntoIterator<Item = [f32; 3]>) {
        self.build_on(&ThisThread, points);
    }

    /// The same as [`build`](Self::build), split over `workers`.
    pub fn build_on(&mut self, workers: &impl Workers, points: impl IntoIterator<Item = [f32; 3]>) {
        self.items.clear();
        let numbered = points.into_iter().enumerate();
        self.items.extend(numbered.map(|(source, point)| Item::new(point, source as u32)));
        self.items.retain(|item| item.point().iter().fold(true, |ok, x| ok & x.is_finite()));

        let level = self.simd.0;
        let mut lengths = vec![self.items.len()];
        for _ in 0..ROUNDS {
            let mut jobs = pieces(&mut self.items, &lengths, 1);
            jobs.retain(|job| job.len() > SHORTEST_JOB);
            if jobs.is_empty() {
                break;
            }
            workers.run(jobs, |job| dispatch!(level, simd => split(simd, job, cut(job.len()))));
            let halves = |&len: &usize| match len > SHORTEST_JOB {
                true => [cut(len), len - cut(len)],
                false => [len, 0],
            };
            lengths = lengths.iter().flat_map(halves).filter(|&len| len > 0).collect();
        }

        let mut counts = vec![self.items.len().div_ceil(GROUP)];
        while let Some(&count @ 2..) = counts.last() {
            counts.push(count.div_ceil(FAN));
        }
        self.leaves.resize(counts[0] * FAN, Leaf::EMPTY);
        self.levels.resize(counts.len(), Vec::new());
        for (nodes, count) in self.levels.iter_mut().zip(counts) {
            nodes.resize(count, Node::EMPTY);
        }

        let jobs = pieces(&mut self.items, &lengths, 1)
            .into_iter()
            .zip(pieces(&mut self.leaves, &lengths, FAN))
            .zip(pieces(&mut self.levels[0], &lengths, GROUP));
        workers.run(jobs.collect(), |((items, leaves), nodes)| {
            dispatch!(level, simd => finish(simd, items, leaves, nodes));
        });

        for level in 1..self.levels.len() {
            let (lower, upper) = self.levels.split_at_mut(level);
            for (parent, children) in upper[0].iter_mut().zip(lower[level - 1].chunks(FAN)) {
                *parent = Node::EMPTY;
                for (place, child) in children.iter().enumerate() {
                    let (min, max) = child.bounds();
                    parent.set(place, min, max);
                }
            }
        }
    }
}

/// How many of `len` points go to the left.
fn cut(len: usize) -> usize {
    len.next_power_of_two() / 2
}

/// The parts of `all` that go with runs of points of the given lengths, at `per` points apiece.
/// The last part takes any padding.
fn pieces<'a, T>(mut all: &'a mut [T], lengths: &[usize], per: usize) -> Vec<&'a mut [T]> {
    let mut parts = Vec::with_capacity(lengths.len());
    for length in &lengths[..lengths.len() - 1] {
        let (part, rest) = all.split_at_mut(length / per);
        parts.push(part);
        all = rest;
    }
    parts.push(all);
    parts
}

/// Cuts one run down to leaves, then fills in those leaves and their boxes.
#[inline(always)]
fn finish<S: Simd>(simd: S, items: &mut [Item], leaves: &mut [Leaf], nodes: &mut [Node]) {
    // Depth first, so that a run is still in the cache when its halves are cut.
    let len = items.len();
    for start in (0..len).step_by(2 * FAN) {
        let aligned = if start == 0 { len } else { 1 << start.trailing_zeros() };
        let mut run = aligned.min(len - start);
        while run > FAN {
            split(simd, &mut items[start..start + run], cut(run));
            run = cut(run);
        }
    }
    let groups = items.chunks(GROUP).zip(leaves.chunks_mut(FAN)).zip(nodes);
    for ((items, leaves), node) in groups {
        if items.len() < GROUP {
            *node = Node::EMPTY;
            leaves.fill(Leaf::EMPTY);
        }
        for (child, (items, leaf)) in items.chunks(FAN).zip(leaves).enumerate() {
            for (place, item) in items.iter().enumerate() {
                [leaf.0[0][place], leaf.0[1][place], leaf.0[2][place]] = item.point();
            }
            let (min, max) = bounds(simd, items);
            node.set(child, min, max);
        }
    }
}
