//! The tree's storage: leaves of eight points under nodes of eight boxes.

use fearless_simd::{f32x8, prelude::*};

/// Points in a leaf and children in a node. It is the same at every SIMD level, as slots must be.
pub(crate) const FAN: usize = 8;

/// Points under one node of the lowest level.
pub(crate) const GROUP: usize = FAN * FAN;

/// Enough levels of nodes for every `u32` slot.
pub(crate) const MAX_LEVELS: usize = 10;

/// The bounding boxes of eight children, one row per axis. Child `c` of node `n` is number `8n + c`
/// one level down. An unused child is infinitely far from everything.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Node {
    pub min: [[f32; FAN]; 3],
    pub max: [[f32; FAN]; 3],
}

impl Node {
    pub const EMPTY: Self =
        Self { min: [[f32::INFINITY; FAN]; 3], max: [[f32::NEG_INFINITY; FAN]; 3] };

    /// Squared distances from `point` to the nearest part of each box. Rounding is monotonic, so
    /// no point in a box ever comes out nearer than the box.
    #[inline(always)]
    pub fn nearest<S: Simd>(&self, simd: S, [x, y, z]: [f32; 3]) -> f32x8<S> {
        let (min, max) = self.sides(simd);
        let x = min[0].max(x).min(max[0]) - x;
        let y = min[1].max(y).min(max[1]) - y;
        let z = min[2].max(z).min(max[2]) - z;
        x * x + y * y + z * z
    }

    /// Squared distances from `point` to the farthest corner of each box.
    #[inline(always)]
    pub fn farthest<S: Simd>(&self, simd: S, [x, y, z]: [f32; 3]) -> f32x8<S> {
        let (min, max) = self.sides(simd);
        let x = (x - min[0]).max(max[0] - x);
        let y = (y - min[1]).max(max[1] - y);
        let z = (z - min[2]).max(max[2] - z);
        x * x + y * y + z * z
    }

    /// The square of the median length of the children's boxes, which a few outliers do not change.
    pub fn leaf_size_squared(&self) -> f32 {
        let side = |axis: usize, child: usize| self.max[axis][child] - self.min[axis][child];
        let lengths: [f32; FAN] =
            std::array::from_fn(|child| side(0, child).max(side(1, child)).max(side(2, child)));
        let unused = lengths.iter().filter(|&&length| length < 0.0).count();
        let below = |length: f32| lengths.iter().filter(|&&other| other < length).count();
        let lower_half =
            |length: f32| if below(length) <= (unused + FAN) / 2 { length } else { 0.0 };
        let median = lengths.map(lower_half).into_iter().fold(0.0, f32::max);
        median * median
    }

    #[inline(always)]
    pub fn sides<S: Simd>(&self, simd: S) -> ([f32x8<S>; 3], [f32x8<S>; 3]) {
        (rows(simd, &self.min), rows(simd, &self.max))
    }
}

#[inline(always)]
fn rows<S: Simd>(simd: S, [x, y, z]: &[[f32; FAN]; 3]) -> [f32x8<S>; 3] {
    [f32x8::load_array(simd, *x), f32x8::load_array(simd, *y), f32x8::load_array(simd, *z)]
}

/// The set bits of a mask, lowest first.
pub(crate) struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let bit = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(bit)
    }
}

/// A depth-first walk in slot order. For each level it holds the children not yet visited.
pub(crate) struct Walk {
    pending: [u8; MAX_LEVELS + 1],
    node: usize,
    level: usize,
    top: usize,
}

impl Walk {
    /// A walk over the `children` of `node`, which is on `level`.
    #[inline(always)]
    pub fn below(level: usize, node: usize, children: u64) -> Self {
        let mut pending = [0; MAX_LEVELS + 1];
        pending[level] = children as u8;
        Self { pending, node, level, top: level }
    }

    /// The next node's level and number.
    #[inline(always)]
    pub fn next(&mut self) -> Option<(usize, usize)> {
        while self.pending[self.level] == 0 {
            if self.level == self.top {
                return None;
            }
            self.level += 1;
            self.node /= FAN;
        }
        let pending = &mut self.pending[self.level];
        let child = pending.trailing_zeros() as usize;
        *pending &= *pending - 1;
        Some((self.level - 1, self.node * FAN + child))
    }

    /// Goes on into the `children` of the node that `next` just gave, which is not on level 0.
    #[inline(always)]
    pub fn enter(&mut self, node: usize, children: u64) {
        self.level -= 1;
        self.node = node;
        self.pending[self.level] = children as u8;
    }
}
