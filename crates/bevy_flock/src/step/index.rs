//! The spatial index that finds neighbours, and how to supply another.

use bevy_ecs::prelude::*;
use flock_kdtree::KdTree;
pub use flock_kdtree::{Hits, Probe, SimdLevel};

use crate::parallel::Pool;

/// An exact index over the boids of one species. Points are finite and in metres.
///
/// The index puts the points in an order of its choice, and names each by its *slot* in that
/// order. An answer to a [`Probe`] is a slot that the probe [accepts](Probe::accepts). For runs to
/// repeat, slots and answers must depend only on the points and the probe.
pub trait NeighbourIndex: Send + Sync + 'static {
    /// Replaces the points. They come in order of boid id.
    fn build(&mut self, points: &mut dyn ExactSizeIterator<Item = [f32; 3]>);

    /// Where among the points the one in `slot` came.
    fn source(&self, slot: u32) -> u32;

    /// Replaces `hits` with the `k` nearest answers to each probe, nearest first.
    fn nearest(&self, probes: &[Probe], k: usize, hits: &mut Hits);

    /// Replaces `hits` with all answers to each probe, or the nearest `limit` if there are more.
    fn within(&self, probes: &[Probe], limit: usize, hits: &mut Hits);
}

impl NeighbourIndex for KdTree {
    fn build(&mut self, points: &mut dyn ExactSizeIterator<Item = [f32; 3]>) {
        self.build_on(&Pool, points);
    }

    fn source(&self, slot: u32) -> u32 {
        KdTree::source(self, slot)
    }

    fn nearest(&self, probes: &[Probe], k: usize, hits: &mut Hits) {
        KdTree::nearest(self, probes, k, hits);
    }

    fn within(&self, probes: &[Probe], limit: usize, hits: &mut Hits) {
        KdTree::within(self, probes, limit, hits);
    }
}

/// Makes the index of each species. Insert another to change indexes at the next step.
#[derive(Resource)]
pub struct IndexFactory(pub(crate) Box<dyn Fn() -> Box<dyn NeighbourIndex> + Send + Sync>);

impl Default for IndexFactory {
    fn default() -> Self {
        Self::kd_tree(SimdLevel::default())
    }
}

impl IndexFactory {
    /// Uses the indexes that `make` returns.
    pub fn new<I: NeighbourIndex>(make: impl Fn() -> I + Send + Sync + 'static) -> Self {
        Self(Box::new(move || Box::new(make())))
    }

    /// Uses the built-in KD-tree on one instruction set. Every level gives the same results.
    pub fn kd_tree(level: SimdLevel) -> Self {
        Self::new(move || KdTree::with_simd_level(level))
    }
}
