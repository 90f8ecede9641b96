use fearless_simd::{f32x8, prelude::*};

use crate::{
    Hits, Probe, SimdLevel, dispatch,
    nearest::nearest,
    node::{FAN, GROUP, Node},
    single,
    within::within,
};

/// A KD-tree over points in 2D or 3D. Build it again when they move: it keeps its memory.
#[derive(Clone, Debug, Default)]
pub struct KdTree {
    /// By slot: x, y, z and, as the bits of a float, the source. Unused slots lie at infinity.
    pub(crate) columns: [Vec<f32>; 4],
    pub(crate) len: usize,
    /// Level 0 holds the leaves' boxes, each further level those of the one before, and the last
    /// is a single node.
    pub(crate) levels: Vec<Vec<Node>>,
    /// If ties go by source: for each level, the least source under each child.
    pub(crate) least_sources: Option<Vec<Vec<u32>>>,
    /// For each lowest node, the squared length of its median leaf when the tree was built.
    pub(crate) leaf_sizes_squared: Vec<f32>,
    pub(crate) simd: SimdLevel,
}

impl KdTree {
    /// An empty tree that runs on the given instruction set instead of the widest.
    pub fn with_simd_level(simd: SimdLevel) -> Self {
        Self { simd, ..Self::default() }
    }

    /// Makes ties go to the point that came first in the input, instead of to the lower slot. The
    /// nearest points are then the same whether the tree was built or [refitted](Self::refit_on).
    pub fn with_ties_by_source(mut self) -> Self {
        self.least_sources = Some(Vec::new());
        self.find_least_sources();
        self
    }

    /// The number of points.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no points.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Where in the input the point in `slot` stood. Panics past the last slot.
    #[inline]
    pub fn source(&self, slot: u32) -> u32 {
        self.columns[3][..self.len][slot as usize].to_bits()
    }

    /// The point in `slot`. Panics past the last slot.
    #[inline]
    pub fn point(&self, slot: u32) -> [f32; 3] {
        let ([x, y, z, _], slot) = (&self.columns, slot as usize);
        [x[..self.len][slot], y[slot], z[slot]]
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
            dispatch!(self.simd, simd => single::try_for_each(simd, self, probe, &mut |slot| { visit(slot); true }));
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

    /// Turns the slots in `hits`, from `first` on, into sources if `hits` asks for sources.
    #[inline(always)]
    pub(crate) fn slots_to_sources(&self, hits: &mut Hits, first: usize) {
        if hits.is_by_source {
            let sources = &self.columns[3][..];
            hits.slots[first..]
                .iter_mut()
                .for_each(|slot| *slot = sources[*slot as usize].to_bits());
        }
    }

    /// The tie-breaker: of two points at the same distance, the one with the lower precedence wins.
    #[inline(always)]
    pub(crate) fn precedence(&self, slot: u32) -> u32 {
        if self.least_sources.is_some() { self.source(slot) } else { slot }
    }

    /// The lowest precedence under a child on `level`. `number` counts all the children on that
    /// level.
    #[inline(always)]
    pub(crate) fn first_precedence(&self, level: usize, number: usize) -> u32 {
        match &self.least_sources {
            Some(least) => least[level][number],
            None => (number << (3 * (level + 1))) as u32,
        }
    }

    /// The x, y and z of the points under a lowest node.
    #[inline(always)]
    pub(crate) fn group(&self, node: usize) -> [&[f32; GROUP]; 3] {
        let [x, y, z, _] = &self.columns;
        [&x.as_chunks().0[node], &y.as_chunks().0[node], &z.as_chunks().0[node]]
    }

    /// The x, y and z of the leaf that starts at this slot.
    #[inline(always)]
    pub(crate) fn leaf<S: Simd>(&self, simd: S, first: usize) -> [f32x8<S>; 3] {
        let [x, y, z, _] = &self.columns;
        let (x, y, z) = (&x[first..first + FAN], &y[first..first + FAN], &z[first..first + FAN]);
        [f32x8::from_slice(simd, x), f32x8::from_slice(simd, y), f32x8::from_slice(simd, z)]
    }
}
