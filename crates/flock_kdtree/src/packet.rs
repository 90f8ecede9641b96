//! A register's worth of probes, one in each lane, that share a walk of the tree.

use fearless_simd::prelude::*;

use crate::{
    KdTree, Probe,
    node::{Bits, FAN, GROUP, Node},
};

/// The most lanes that a register has.
pub(crate) const MAX_LANES: usize = 16;

pub(crate) struct Packet<S: Simd> {
    pub simd: S,
    pub point: [S::f32s; 3],
    pub skip: S::u32s,
    pub beyond: S::f32s,
    /// The least squared distance that is of no use to each lane. It is zero in a spare lane.
    bound: S::f32s,
    /// The greatest `bound` of any lane.
    widest: f32,
    /// The corners of the box round the points.
    corners: [[f32; 3]; 2],
    /// Whether the probes are anything but the points of consecutive slots.
    is_sparse: bool,
}

impl<S: Simd> Packet<S> {
    /// There are no more `probes` than lanes, and at least one.
    #[inline(always)]
    pub fn new(simd: S, probes: &[Probe]) -> Self {
        let (mut rows, mut skip) = ([[0.0; MAX_LANES]; 5], [0; MAX_LANES]);
        for lane in 0..S::f32s::LEN {
            let probe = &probes[lane.min(probes.len() - 1)];
            [rows[0][lane], rows[1][lane], rows[2][lane]] = probe.point;
            (rows[3][lane], rows[4][lane]) = (probe.beyond_squared, probe.range_squared);
            skip[lane] = probe.skip;
        }
        rows[4][probes.len()..].fill(-1.0);
        let lanes = S::f32s::LEN;
        let mut point = [S::f32s::splat(simd, 0.0); 3];
        let range = S::f32s::from_slice(simd, &rows[4][..lanes]);
        let mut is_live = range.simd_ge(0.0);
        for axis in 0..3 {
            point[axis] = S::f32s::from_slice(simd, &rows[axis][..lanes]);
            is_live &= point[axis].abs().simd_lt(f32::INFINITY);
        }
        let (mut corners, far) = ([[0.0; 3]; 2], S::f32s::splat(simd, f32::INFINITY));
        for axis in 0..3 {
            corners[0][axis] = is_live.select(point[axis], far).reduce_min();
            corners[1][axis] = is_live.select(point[axis], -far).reduce_max();
        }
        let past_range = S::f32s::from_bits(range.abs().min(f32::MAX).to_bits() + 1);
        let bound = is_live.select(past_range, S::f32s::splat(simd, 0.0));
        Self {
            simd,
            point,
            skip: S::u32s::from_slice(simd, &skip[..lanes]),
            beyond: S::f32s::from_slice(simd, &rows[3][..lanes]),
            bound,
            widest: bound.reduce_max(),
            corners,
            is_sparse: skip[lanes - 1].wrapping_sub(skip[0]) != lanes as u32 - 1,
        }
    }

    #[inline(always)]
    pub fn bound(&self) -> S::f32s {
        self.bound
    }

    #[inline(always)]
    pub fn tighten(&mut self, bound: S::f32s) {
        self.bound = self.bound.min(bound);
        self.widest = self.bound.reduce_max();
    }

    /// The children of `node` that are near the box round the probes.
    #[inline(always)]
    fn near(&self, node: &Node) -> u64 {
        let ((min, max), [low, high]) = (node.sides(self.simd), self.corners);
        let x = (min[0] - high[0]).max(low[0] - max[0]).max(0.0);
        let y = (min[1] - high[1]).max(low[1] - max[1]).max(0.0);
        let z = (min[2] - high[2]).max(low[2] - max[2]).max(0.0);
        (x * x + y * y + z * z).simd_lt(self.widest).to_bitmask()
    }

    /// One bit for each point under a lowest node that may be of use to some lane, among those
    /// whose bit is set in `among`.
    #[inline(always)]
    pub fn candidates<const HAS_MIN: bool>(&self, tree: &KdTree, node: usize, among: u64) -> u64 {
        let ([xs, ys, zs], [low, high], lanes) = (tree.group(node), self.corners, S::f32s::LEN);
        let mut near = 0;
        for first in (0..GROUP).step_by(lanes) {
            let x = S::f32s::from_slice(self.simd, &xs[first..first + lanes]);
            let y = S::f32s::from_slice(self.simd, &ys[first..first + lanes]);
            let z = S::f32s::from_slice(self.simd, &zs[first..first + lanes]);
            let x = x.max(low[0]).min(high[0]) - x;
            let y = y.max(low[1]).min(high[1]) - y;
            let z = z.max(low[2]).min(high[2]) - z;
            near |= (x * x + y * y + z * z).simd_lt(self.widest).to_bitmask() << first;
        }
        near &= among;
        // The box says little when the probes are far apart. Then each lane judges each leaf.
        if near.count_ones() > if HAS_MIN || self.is_sparse { 12 } else { 40 } {
            near &= points_of(self.open::<HAS_MIN>(&tree.levels[0][node], !0));
        }
        near
    }

    /// The children of `node`, of those in `among`, that could change some lane's answer.
    #[inline(always)]
    pub fn open<const HAS_MIN: bool>(&self, node: &Node, among: u64) -> u64 {
        let mut open = 0;
        for child in Bits(self.near(node) & among) {
            let child = child % FAN;
            let [x, y, z] = self.point;
            let (min, max) = (&node.min, &node.max);
            let gx = x.max(min[0][child]).min(max[0][child]) - x;
            let gy = y.max(min[1][child]).min(max[1][child]) - y;
            let gz = z.max(min[2][child]).min(max[2][child]) - z;
            let mut useful = (gx * gx + gy * gy + gz * gz).simd_lt(self.bound);
            if HAS_MIN {
                let sx = (x - min[0][child]).max(-(x - max[0][child]));
                let sy = (y - min[1][child]).max(-(y - max[1][child]));
                let sz = (z - min[2][child]).max(-(z - max[2][child]));
                useful &= (sx * sx + sy * sy + sz * sz).simd_gt(self.beyond);
            }
            open |= u64::from(useful.any_true()) << child;
        }
        open
    }
}

/// The bits of all the points in the leaves whose bits are set.
#[inline(always)]
pub(crate) fn points_of(leaves: u64) -> u64 {
    let spread = (leaves * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
    ((spread + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101) * 0xff
}
