use fearless_simd::dispatch;

use crate::{
    Hits, Probe, SimdLevel,
    nearest::nearest,
    node::{FAN, Leaf, Node},
    select::Item,
    single,
    within::within,
};

/// A KD-tree over points in 2D or 3D. Build it again when they move: it keeps its memory.
#[derive(Clone, Debug, Default)]
pub struct KdTree {
    pub(crate) items: Vec<Item>,
    pub(crate) leaves: Vec<Leaf>,
    /// Level 0 holds the leaves' boxes, each further level those of the one before, and the last
    /// is a single node.
    pub(crate) levels: Vec<Vec<Node>>,
    pub(crate) simd: SimdLevel,
}

impl KdTree {
    /// An empty tree that runs on the given instruction set instead of the widest.
    pub fn with_simd_level(simd: SimdLevel) -> Self {
        Self { simd, ..Self::default() }
    }

    /// The number of points.
    #[inline]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are no points.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Where in the input the point in `slot` stood. Panics past the last slot.
    #[inline]
    pub fn source(&self, slot: u32) -> u32 {
        self.items[slot as usize].source()
    }

    /// The point in `slot`. Panics past the last slot.
    #[inline]
    pub fn point(&self, slot: u32) -> [f32; 3] {
        self.items[slot as usize].point()
    }

    /// Replaces `hits` with the `k` nearest answers to each probe, nearest first.
    ///
    /// With [`Probe::beyond`] this finds the nearest points past a distance.
    pub fn nearest(&self, probes: &[Probe], k: usize, hits: &mut Hits) {
        if self.is_ready(probes, k, hits) {
            nearest(self, probes, k.min(self.len()), hits);
        }
    }

    /// Replaces `hits` with every answer to each probe, in slot order. A probe with more than
    /// `limit` answers gets its `limit` nearest instead, which bounds the cost of a dense crowd.
    pub fn within(&self, probes: &[Probe], limit: usize, hits: &mut Hits) {
        if self.is_ready(probes, limit, hits) {
            within(self, probes, limit.min(self.len()), hits);
        }
    }

    /// Calls `visit` with every answer to one probe, in slot order, without allocating.
    pub fn for_each(&self, probe: &Probe, mut visit: impl FnMut(u32)) {
        if !self.is_empty() {
            dispatch!(self.simd.0, simd => single::for_each(simd, self, probe, &mut visit));
        }
    }

    /// Clears `hits`, and fills it with empty lists when there can be no answers.
    fn is_ready(&self, probes: &[Probe], wanted: usize, hits: &mut Hits) -> bool {
        hits.clear();
        hits.ends.reserve(probes.len());
        let ready = wanted > 0 && !self.is_empty();
        if !ready {
            hits.ends.resize(probes.len(), 0);
        }
        ready
    }

    /// The same as `point`, from memory that a search has just read.
    #[inline(always)]
    pub(crate) fn leaf_point(&self, slot: u32) -> [f32; 3] {
        self.leaves[slot as usize / FAN].point(slot as usize % FAN)
    }
}
