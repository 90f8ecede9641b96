//! The spatial index that finds neighbours, and how to supply another.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use flock_kdtree::{Hits, KdTree, Probe, SimdLevel};

use crate::parallel::Pool;

/// An exact index over the boids of one species. Points are finite and in metres.
///
/// The index puts the points in an order of its choice, and names each by its *slot* in that
/// order. An answer to a [`Probe`] is a slot that the probe [accepts](Probe::accepts). For runs to
/// repeat, slots and answers must depend only on the points and the probe.
#[doc(alias("NeighborIndex", "kdtree"))]
pub trait NeighbourIndex: Send + Sync + 'static {
    /// Replaces the points. They come in order of boid id.
    fn build(&mut self, points: &mut dyn ExactSizeIterator<Item = [f32; 3]>);

    /// The position in the input of the point in `slot`.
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
#[derive(Resource, Default)]
pub struct IndexFactory {
    custom: Option<Box<dyn Fn() -> Box<dyn NeighbourIndex> + Send + Sync>>,
    pub(crate) simd: SimdLevel,
}

impl IndexFactory {
    /// Uses the indexes that `make` returns.
    pub fn new<I: NeighbourIndex>(make: impl Fn() -> I + Send + Sync + 'static) -> Self {
        Self { custom: Some(Box::new(move || Box::new(make()))), simd: SimdLevel::default() }
    }

    /// Uses the built-in KD-tree, and runs the whole step on one instruction set. Every level
    /// gives the same results.
    pub fn kd_tree(level: SimdLevel) -> Self {
        Self { custom: None, simd: level }
    }

    pub(crate) fn make(&self) -> Index {
        match &self.custom {
            Some(make) => Index::Custom(make()),
            None => {
                let tree = KdTree::with_simd_level(self.simd).with_ties_by_source();
                Index::Tree { tree, cost: None }
            }
        }
    }
}

/// A spatial index. Only the built-in tree can be *refitted*: its points keep their slots and its
/// boxes are resized round them, which is quicker than a build but slows searches over time.
pub(crate) enum Index {
    Tree { tree: KdTree, cost: Option<RefitCost> },
    Custom(Box<dyn NeighbourIndex>),
}

/// The search time lost since a tree was built, as refits make its boxes grow.
pub(crate) struct RefitCost {
    built_spread: f32,
    /// Each refit adds the boxes' growth since the build, times the share of the boids that search.
    waste: f32,
}

impl RefitCost {
    /// The waste that costs as much as a new build.
    const LIMIT: f32 = 0.08;
}

impl Index {
    #[inline]
    pub fn get(&self) -> &dyn NeighbourIndex {
        match self {
            Self::Tree { tree, .. } => tree,
            Self::Custom(index) => &**index,
        }
    }

    pub fn build(&mut self, mut points: impl ExactSizeIterator<Item = [f32; 3]>) {
        match self {
            Self::Tree { tree, cost } => {
                tree.build_on(&Pool, points);
                *cost = Some(RefitCost { built_spread: tree.spread(), waste: 0.0 });
            }
            Self::Custom(index) => index.build(&mut points),
        }
    }

    pub fn is_worth_refitting(&self) -> bool {
        matches!(self, Self::Tree { cost: Some(cost), .. } if cost.waste < RefitCost::LIMIT)
    }

    /// Moves each slot to its new `point`. `share` is the fraction of the boids that will search.
    /// Returns false if the points have moved so far that a build would be cheaper.
    pub fn refit(&mut self, point: impl Fn(u32) -> Vec3 + Sync, share: f32) -> bool {
        let Self::Tree { tree, cost: Some(cost) } = self else { return false };
        tree.refit_on(&Pool, |slot| point(slot).into());
        let growth = (tree.spread() / cost.built_spread - 1.0).max(0.0);
        cost.waste += growth * share.max(0.05);
        growth < 0.5
    }
}
