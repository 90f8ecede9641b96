//! The cells of one tile: its graph, and where the nodes of that are. They are not saved,
//! since they depend only on the grid, the level and the tile's conditions.

use std::sync::{Arc, OnceLock};

use bevy_math::{IVec3, Vec2, Vec3, Vec3Swizzles};

use crate::{
    features::routes::{
        cell_graph::{CellGraph, Spot},
        nav_grid::{GridKind, NavGrid},
        nodes::Node,
    },
    level::nav::cells::Columns,
    random,
    simd::prefetch::prefetch_one,
};

/// The graph that all open tiles share: one for floors and planes, and one for volumes.
static OPEN_GRAPHS: [OnceLock<Arc<CellGraph>>; 2] = [const { OnceLock::new() }; 2];

pub(super) struct Cells {
    /// The first cell, which is the corner of the tile's one-cell border.
    corner: IVec3,
    /// The number of cells along a side, including the border.
    width: i32,
    /// The width of a cell, in metres.
    cell: f32,
    pub graph: Arc<CellGraph>,
    /// The height of each node in metres, or just one if they are all the same.
    heights: Vec<f32>,
    slope: Slope,
    /// Whether the animal fits everywhere in and round the tile, on one floor and at the plain cost.
    pub is_open: bool,
    /// A hash of the nodes, which shows whether a tile that is built again has changed.
    pub fingerprint: u64,
    /// Roughly how many microseconds the cells take to build.
    pub work: u32,
}

/// A plane near the nodes of a tile. It mostly saves a lookup from reading their heights, which are
/// seldom in the cache.
struct Slope {
    /// Its height at the first cell, and its rise per cell along X and Z. All are in metres.
    base: f32,
    rise: Vec2,
    /// The farthest that any node is from it.
    error: f32,
}

impl Slope {
    /// Fits the plane through the first node and the last nodes along X and Z.
    fn fit(nodes: impl Iterator<Item = (IVec3, f32)> + Clone) -> Self {
        let (first, base) = nodes.clone().next().unwrap_or_default();
        let rise_along = |axis: usize| {
            let in_line = nodes.clone().filter(|(cell, _)| cell[2 - axis] == first[2 - axis]);
            let (last, height) = in_line.last().unwrap_or_default();
            (height - base) / (last[axis] - first[axis]).max(1) as f32
        };
        let rise = Vec2::new(rise_along(0), rise_along(2));
        let slope = Self { base: base - rise.dot(first.xz().as_vec2()), rise, error: 0.0 };
        let errors = nodes.map(|(cell, height)| (slope.height(cell) - height).abs());
        Self { error: errors.fold(0.0, f32::max), ..slope }
    }

    #[inline]
    fn height(&self, cell: IVec3) -> f32 {
        self.base + self.rise.dot(cell.xz().as_vec2())
    }
}

impl Cells {
    /// Builds the cells of a tile from its columns and their padding.
    pub fn new(grid: &NavGrid, key: IVec3, padded: &Columns) -> Self {
        let (side, padding) = grid.tile_size_and_padding();
        let (width, corner) = (side + 2, grid.square(key).corner + padding - 1);
        let is_volume = grid.kind() == GridKind::Volume;
        let mut spots = Vec::with_capacity((width * width) as usize);
        for z in 0..width {
            for x in 0..width {
                let column = ((z + padding - 1) * (side + 2 * padding) + x + padding - 1) as usize;
                for index in padded.starts[column] as usize..padded.starts[column + 1] as usize {
                    let y = if is_volume {
                        grid.cell_of(Vec3::Y * padded.heights[index]).y - corner.y
                    } else {
                        1
                    };
                    spots.extend(
                        (0..width)
                            .contains(&y)
                            .then_some(Spot { index, cell: IVec3::new(x, y, z) }),
                    );
                }
            }
        }
        let is_open = is_open(grid, padded);
        let mut build = || CellGraph::shared(grid, padded, &mut spots);
        let graph = if is_open {
            OPEN_GRAPHS[usize::from(is_volume)].get_or_init(build).clone()
        } else {
            build()
        };
        let mut heights: Vec<_> = spots.iter().map(|spot| padded.heights[spot.index]).collect();
        let slope = Slope::fit(spots.iter().map(|spot| spot.cell).zip(heights.iter().copied()));
        if heights.iter().all(|&height| height == heights[0]) {
            heights = heights.first().copied().into_iter().collect();
        }
        let fingerprint = random::mix(random::digest(heights.iter().copied()), graph.fingerprint);
        let work = padded.work
            + 10
            + if is_open { 0 } else { padded.heights.len() as u32 / 16 + graph.work };
        Self { corner, width, cell: grid.cell, graph, heights, slope, is_open, fingerprint, work }
    }

    /// The memory that the cells take if no other tile is like them. All open tiles are alike.
    pub fn bytes(&self) -> usize {
        let CellGraph { starts, nodes, openings, .. } = &*self.graph;
        let graph = 2 * starts.len() + nodes.len() * (size_of::<Node>() + 2 * openings.len());
        4 * self.heights.len() + if self.is_open { 0 } else { graph }
    }

    /// The number of the tile's own cells along a side.
    #[inline]
    pub fn side(&self) -> i32 {
        self.width - 2
    }

    /// Whether a cell is in one of the tile's own columns, and not in its border.
    #[inline(always)]
    pub fn holds(&self, cell: IVec3) -> bool {
        (cell - self.corner - 1).xz().as_uvec2().max_element() < self.side() as u32
    }

    /// Whether a cell is in one of the tile's [`clear_columns`](CellGraph::clear_columns).
    #[inline(always)]
    pub fn is_clear(&self, cell: IVec3) -> bool {
        let [x, z] = (cell - self.corner - 1).xz().as_uvec2().to_array();
        x | z < 32 && self.graph.clear_columns[z as usize] >> x & 1 != 0
    }

    /// Whether that holds for the whole rectangle between two cells.
    #[inline]
    pub fn are_clear(&self, one: IVec3, other: IVec3) -> bool {
        let [first, last] =
            [one.min(other), one.max(other)].map(|cell| (cell - self.corner - 1).xz().as_uvec2());
        first.max(last).max_element() < 32 && {
            let columns = (u32::MAX << first.x) & (u32::MAX >> (31 - last.x));
            let rows = &self.graph.clear_columns[first.y as usize..=last.y as usize];
            rows.iter().fold(columns, |clear, row| clear & row) == columns
        }
    }

    #[inline]
    pub fn height(&self, node: usize) -> f32 {
        self.heights[node.min(self.heights.len() - 1)]
    }

    #[inline]
    fn column(&self, cell: IVec3) -> usize {
        ((cell.z - self.corner.z) * self.width + cell.x - self.corner.x) as usize
    }

    /// Starts to load what a bearing reads at each of some cells, which is seldom in the cache.
    pub fn prefetch(all: &[(&Self, IVec3)]) {
        all.iter().for_each(|&(cells, cell)| prefetch_one(&cells.graph.starts, cells.column(cell)));
        for &(cells, cell) in all {
            let CellGraph { starts, nodes, openings, .. } = &*cells.graph;
            let Some(&node) = starts.get(cells.column(cell)) else { continue };
            prefetch_one(nodes, node.into());
            openings.iter().for_each(|opening| opening.field.prefetch(node.into()));
        }
    }

    /// The node in a cell of the tile that is nearest to `height`, and at most `max_rise` from it.
    #[inline]
    pub fn node(&self, cell: IVec3, height: f32, max_rise: f32) -> Option<usize> {
        let [start, end] = *self.graph.starts.get(self.column(cell)..)?.first_chunk()?;
        let most_gap = (self.slope.height(cell - self.corner) - height).abs() + self.slope.error;
        if end == start + 1 && most_gap <= max_rise {
            return Some(start.into());
        }
        let gap = |node: usize| (self.height(node) - height).abs();
        let nearest = (start.into()..end.into()).min_by_key(|&node| gap(node).to_bits());
        nearest.filter(|&node| gap(node) <= max_rise)
    }

    #[inline]
    pub fn point(&self, node: usize) -> Vec3 {
        let column = i32::from(self.graph.nodes[node].column);
        let cell = self.corner + IVec3::new(column % self.width, 0, column / self.width);
        ((cell.as_vec3() + 0.5) * self.cell).with_y(self.height(node))
    }

    /// The points of the nodes that pass a `filter`, apart from those in the border.
    pub fn points(&self, filter: impl Fn(&Node) -> bool) -> impl Iterator<Item = Vec3> {
        let nodes = self.graph.nodes.iter().enumerate();
        nodes
            .filter(move |(_, node)| !node.is_border() && filter(node))
            .map(|(node, _)| self.point(node))
    }
}

fn is_open(grid: &NavGrid, Columns { starts, heights, factors, .. }: &Columns) -> bool {
    let (width, is_volume) = (grid.square(IVec3::ZERO).side, grid.kind() == GridKind::Volume);
    let (layers, max_rise) = (if is_volume { width } else { 1 }, grid.max_rise());
    let is_linked = |(one, other): (&f32, &f32)| (one - other).abs() <= max_rise;
    starts.iter().enumerate().all(|(column, &start)| start as usize == column * layers)
        && factors.iter().all(|&factor| factor == 1.0)
        && (is_volume
            || heights.chunks(width).all(|row| row.iter().zip(&row[1..]).all(is_linked))
                && heights.iter().zip(&heights[width..]).all(is_linked))
}
