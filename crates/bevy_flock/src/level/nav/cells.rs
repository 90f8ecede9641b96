//! The cells that a tile is built from, and what is found in them.

use bevy_math::{IVec3, Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::store::bounds_index::BoundingVolume,
    space::{geometry::SANE, settings::Space},
};

/// The vertical size of a voxel, as a fraction of the step height.
pub(crate) const HEIGHT_GRAIN: f32 = 1.0 / 40.0;

/// Converts a vector to grid space, or back.
#[inline]
pub(crate) fn swizzle(space: Space, vector: Vec3) -> Vec3 {
    if space == Space::Xy { vector.xzy() } else { vector }
}

/// A square of columns, whose rows run along X.
#[derive(Clone, Copy)]
pub(crate) struct Square {
    /// The lowest cell.
    pub corner: IVec3,
    /// The number of cells along each side.
    pub side: usize,
    /// The size of a cell, in metres.
    pub cell: f32,
    /// Whether each column is cut into as many cubes as the square has cells along a side.
    pub is_cube: bool,
    pub space: Space,
}

impl Square {
    /// The middle of each column, at a height of zero.
    pub fn centres(self) -> impl Iterator<Item = Vec3> {
        let cells =
            (0..self.side as i32).flat_map(move |z| (0..self.side as i32).map(move |x| (x, z)));
        cells.map(move |(x, z)| self.centre(IVec3::new(x, 0, z)).with_y(0.0))
    }

    /// The middle of the cell that is this many cells from the corner.
    #[inline]
    pub fn centre(&self, offset: IVec3) -> Vec3 {
        let centre = ((self.corner + offset).as_vec3() + 0.5) * self.cell;
        if self.is_cube { centre } else { centre.with_y(0.0) }
    }

    pub fn half(&self) -> f32 {
        self.side as f32 * self.cell / 2.0
    }

    pub fn middle(&self) -> Vec3 {
        let middle = self.corner.as_vec3() * self.cell + self.half();
        if self.is_cube { middle } else { middle.with_y(0.0) }
    }

    /// The bounds in the level's own space of all the cells, and of what is within `margin` of them.
    pub fn bounds(&self, margin: f32) -> BoundingVolume {
        let half = Vec3::splat(self.half() + margin);
        let half = if self.is_cube { half } else { half.with_y(SANE) };
        let (centre, half) = (swizzle(self.space, self.middle()), swizzle(self.space, half));
        BoundingVolume { centre, radius: half.length(), half }
    }
}

/// For each column of a square, the heights at which an animal can be, lowest first.
pub(crate) struct Columns {
    /// Where each column's heights begin, and where the last one's end.
    pub starts: Vec<u32>,
    pub heights: Vec<f32>,
    /// For each height, the factor on the length of a way that passes there.
    pub factors: Vec<f32>,
    /// The lowest and the highest level at which the sea would make a difference.
    pub shore: Vec2,
    /// A hash of the terrain's heights.
    pub ground: u64,
    /// Roughly how many microseconds the columns took to find. It is counted and not timed, so it
    /// is the same on every machine.
    pub work: u32,
}

impl Columns {
    pub(super) fn new(square: Square, ground: u64) -> Self {
        let count = square.side * square.side;
        let mut starts = Vec::with_capacity(count + 1);
        starts.push(0);
        let (heights, factors) = (Vec::with_capacity(count), Vec::with_capacity(count));
        Self { starts, heights, factors, shore: Vec2::new(f32::MAX, f32::MIN), ground, work: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, height: f32, factor: f32) {
        self.heights.push(height);
        self.factors.push(factor);
    }

    /// Notes that the sea makes a difference from a `level` to `depth` above it.
    #[inline]
    pub(super) fn note_shore(&mut self, level: f32, depth: f32) {
        self.shore = Vec2::new(self.shore.x.min(level), self.shore.y.max(level + depth));
    }

    #[inline]
    pub(super) fn end_column(&mut self) {
        self.starts.push(self.heights.len() as u32);
    }
}
