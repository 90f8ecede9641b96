//! The tree's storage: leaves of eight points under nodes of eight boxes.

use fearless_simd::{f32x8, prelude::*};

/// Points in a leaf and children in a node. It is the same at every SIMD level, as slots must be.
pub(crate) const FAN: usize = 8;

/// Enough levels of nodes for every `u32` slot.
pub(crate) const MAX_LEVELS: usize = 10;

/// Eight points, one row per axis. Unused places lie at infinity.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Leaf(pub [[f32; FAN]; 3]);

impl Leaf {
    pub const EMPTY: Self = Self([[f32::INFINITY; FAN]; 3]);

    #[inline(always)]
    pub fn point(&self, place: usize) -> [f32; 3] {
        [self.0[0][place], self.0[1][place], self.0[2][place]]
    }

    /// Squared distances from `point` to the eight points.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, point: [f32; 3]) -> f32x8<S> {
        let x = f32x8::load_array(simd, self.0[0]) - point[0];
        let y = f32x8::load_array(simd, self.0[1]) - point[1];
        let z = f32x8::load_array(simd, self.0[2]) - point[2];
        x * x + y * y + z * z
    }
}

/// The bounding boxes of eight children. Child `c` of node `n` is number `8n + c` one level down.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub min: Leaf,
    pub max: Leaf,
}

impl Node {
    pub const EMPTY: Self = Self { min: Leaf::EMPTY, max: Leaf::EMPTY };

    #[inline]
    pub fn set(&mut self, child: usize, min: [f32; 3], max: [f32; 3]) {
        for axis in 0..3 {
            self.min.0[axis][child] = min[axis];
            self.max.0[axis][child] = max[axis];
        }
    }

    /// The box round all the children in use.
    pub fn bounds(&self) -> ([f32; 3], [f32; 3]) {
        let min = self.min.0.map(|row| row.into_iter().fold(f32::INFINITY, f32::min));
        let max = self
            .max
            .0
            .map(|row| row.into_iter().filter(|x| x.is_finite()).fold(f32::NEG_INFINITY, f32::max));
        (min, max)
    }

    /// Squared distances from `point` to the nearest part of each box. Rounding is monotonic, so
    /// no point in a box ever comes out nearer than the box.
    #[inline(always)]
    pub fn nearest<S: Simd>(&self, simd: S, point: [f32; 3]) -> f32x8<S> {
        let x = self.gap(simd, 0, point[0]);
        let y = self.gap(simd, 1, point[1]);
        let z = self.gap(simd, 2, point[2]);
        x * x + y * y + z * z
    }

    /// Squared distances from `point` to the farthest corner of each box.
    #[inline(always)]
    pub fn farthest<S: Simd>(&self, simd: S, point: [f32; 3]) -> f32x8<S> {
        let x = self.span(simd, 0, point[0]);
        let y = self.span(simd, 1, point[1]);
        let z = self.span(simd, 2, point[2]);
        x * x + y * y + z * z
    }

    #[inline(always)]
    fn gap<S: Simd>(&self, simd: S, axis: usize, at: f32) -> f32x8<S> {
        let at = f32x8::splat(simd, at);
        let (min, max) = self.sides(simd, axis);
        at.max(min).min(max) - at
    }

    #[inline(always)]
    fn span<S: Simd>(&self, simd: S, axis: usize, at: f32) -> f32x8<S> {
        let at = f32x8::splat(simd, at);
        let (min, max) = self.sides(simd, axis);
        (at - min).max(max - at)
    }

    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, axis: usize) -> (f32x8<S>, f32x8<S>) {
        (f32x8::load_array(simd, self.min.0[axis]), f32x8::load_array(simd, self.max.0[axis]))
    }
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
