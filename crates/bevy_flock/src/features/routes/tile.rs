//! A tile of the nav grid, as a graph of linked nodes. It depends only on the grid and the level.

use std::sync::Arc;

use bevy_math::{IVec3, Vec3};

use crate::{
    features::routes::nav_grid::{DIRECTIONS, GridKind, NavGrid},
    level::nav::Columns,
    random,
    simd::prefetch::prefetch,
};

/// Marks a missing link.
pub(super) const NO_LINK: u16 = u16::MAX;

/// Multiplies the cost of crossing a cell, by the number of cells between it and a wall or a drop.
/// This keeps routes clear of edges.
const COST_FACTORS: [f32; 3] = [2.0, 1.3, 1.0];

pub(super) struct Tile {
    /// The tile's first cell, which is the corner of its one-cell border.
    corner: IVec3,
    /// The number of cells along a side, including the border.
    width: i32,
    /// The width of a cell, in metres.
    cell: f32,
    /// Shared between tiles with equal graphs, such as all tiles of open ground.
    pub graph: Arc<TileGraph>,
    /// The height of each node, in metres.
    heights: Vec<f32>,
    /// A hash of the nodes, which shows whether a rebuilt tile has changed.
    pub fingerprint: u64,
    /// Roughly how many microseconds the tile takes to build.
    pub cost: u32,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct TileGraph {
    /// Where each column's nodes begin, and where the last one's end.
    starts: Vec<u16>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    /// The neighbouring nodes, in the order of [`DIRECTIONS`].
    pub links: [u16; 6],
    column: u16,
    /// An index into [`COST_FACTORS`].
    clearance: u8,
    /// Whether the node is in the border, and so is a copy of a node of the next tile.
    pub is_border: bool,
}

impl Node {
    #[inline]
    pub fn cost_factor(&self) -> f32 {
        COST_FACTORS[usize::from(self.clearance)]
    }
}

impl Tile {
    /// Builds a tile from its columns and their padding. `intern` may swap the graph for an equal
    /// one that is shared.
    pub fn new(
        grid: &NavGrid,
        key: IVec3,
        padded: Columns,
        intern: impl FnOnce(TileGraph) -> Arc<TileGraph>,
    ) -> Self {
        let (side, padding) = grid.tile_size_and_padding();
        let (links, clearances) = link_nodes(grid, &padded);
        let (width, corner) = (side + 2, key * side - 1);
        let is_edge = |at: i32| at == 0 || at == width - 1;
        let layer = |height: f32| match grid.kind() {
            GridKind::Volume => (height / grid.cell).floor() as i32 - corner.y,
            _ => 1,
        };
        let (mut node_indices, mut starts) = (vec![NO_LINK; padded.heights.len()], vec![0]);
        let (mut nodes, mut heights) = (Vec::new(), Vec::new());
        for (z, x) in (0..width).flat_map(|z| (0..width).map(move |x| (z, x))) {
            let source = ((z + padding - 1) * (side + 2 * padding) + x + padding - 1) as usize;
            for index in padded.starts[source] as usize..padded.starts[source + 1] as usize {
                let y = layer(padded.heights[index]);
                if let Some(clearance) = clearances[index].filter(|_| (0..width).contains(&y)) {
                    node_indices[index] = nodes.len() as u16;
                    let (column, is_border) =
                        ((z * width + x) as u16, is_edge(x) || is_edge(y) || is_edge(z));
                    nodes.push(Node { links: links[index], column, clearance, is_border });
                    heights.push(padded.heights[index]);
                }
            }
            starts.push(nodes.len() as u16);
        }
        let mut fingerprint = random::digest(heights.iter().copied());
        for node in &mut nodes {
            node.links = node
                .links
                .map(|link| node_indices.get(usize::from(link)).copied().unwrap_or(NO_LINK));
            let links = node
                .links
                .iter()
                .fold(0, |hash: u64, &link| hash.rotate_left(11) ^ u64::from(link));
            fingerprint = random::mix(
                fingerprint,
                links ^ u64::from(node.column) << 40 ^ u64::from(node.clearance),
            );
        }
        let (graph, cell) = (intern(TileGraph { starts, nodes }), grid.cell);
        heights.shrink_to_fit();
        Self {
            corner,
            width,
            cell,
            graph,
            cost: padded.cost + padded.heights.len() as u32 / 16,
            heights,
            fingerprint,
        }
    }

    /// Returns the first node in a cell's column, and prefetches its height and links.
    #[inline]
    pub fn prefetch(&self, cell: IVec3) -> Option<usize> {
        let node = usize::from(*self.graph.starts.get(self.column(cell))?);
        prefetch(self.heights.get(node..=node)?);
        prefetch(self.graph.nodes.get(node..=node)?);
        Some(node)
    }

    #[inline]
    fn column(&self, cell: IVec3) -> usize {
        ((cell.z - self.corner.z) * self.width + cell.x - self.corner.x) as usize
    }

    /// The node in a cell of the tile or its border that is nearest to `height`, and at most
    /// `max_rise` from it.
    #[inline]
    pub fn node(&self, cell: IVec3, height: f32, max_rise: f32) -> Option<usize> {
        let column = self.column(cell);
        let span = usize::from(*self.graph.starts.get(column)?)
            ..usize::from(*self.graph.starts.get(column + 1)?);
        let gap = |node: usize| (self.heights[node] - height).abs();
        span.min_by_key(|&node| gap(node).to_bits()).filter(|&node| gap(node) <= max_rise)
    }

    #[inline]
    pub fn point(&self, node: usize) -> Vec3 {
        let column = i32::from(self.graph.nodes[node].column);
        let cell = self.corner + IVec3::new(column % self.width, 0, column / self.width);
        ((cell.as_vec3() + 0.5) * self.cell).with_y(self.heights[node])
    }
}

/// For each height in the columns, its links and its index into [`COST_FACTORS`]. The index is
/// `None` for a height that is too near an edge to be a node.
fn link_nodes(grid: &NavGrid, padded: &Columns) -> (Vec<[u16; 6]>, Vec<Option<u8>>) {
    let ((side, padding), Columns { starts, heights, .. }) = (grid.tile_size_and_padding(), padded);
    let (width, max_rise, direction_count) =
        (side + 2 * padding, grid.max_rise(), grid.direction_count());
    let mut links = vec![[NO_LINK; 6]; heights.len()];
    for (z, x) in (0..width).flat_map(|z| (0..width).map(move |x| (z, x))) {
        let span = |x: i32, z: i32| {
            let column = (z * width + x) as usize;
            if x < width && z < width {
                starts[column] as usize..starts[column + 1] as usize
            } else {
                0..0
            }
        };
        for node in span(x, z) {
            for direction in (0..direction_count).step_by(2) {
                let height = heights[node] + DIRECTIONS[direction].y as f32 * grid.cell;
                let mut others = span(x + DIRECTIONS[direction].x, z + DIRECTIONS[direction].z);
                if let Some(other) =
                    others.find(|&other| (heights[other] - height).abs() <= max_rise)
                    && links[other][direction + 1] == NO_LINK
                {
                    (links[node][direction], links[other][direction + 1]) =
                        (other as u16, node as u16);
                }
            }
        }
    }
    // Each erosion removes the nodes that lack a neighbour.
    let erode = |are_kept: &[bool]| -> Vec<bool> {
        let is_kept = |node: &u16| are_kept.get(usize::from(*node)) == Some(&true);
        links.iter().map(|node_links| node_links[..direction_count].iter().all(is_kept)).collect()
    };
    let mut are_used = vec![true; heights.len()];
    if grid.kind() == GridKind::Floors {
        // Floors reach right up to walls and drops, so remove the nodes that touch either, even at
        // a corner.
        let has_sides = |node: &u16| {
            links
                .get(usize::from(*node))
                .is_some_and(|node_links| !node_links[2..4].contains(&NO_LINK))
        };
        are_used = links
            .iter()
            .map(|node_links| {
                !node_links[2..4].contains(&NO_LINK) && node_links[..2].iter().all(has_sides)
            })
            .collect();
    }
    let inner = erode(&are_used);
    let innermost = if padding > 2 { erode(&inner) } else { inner.clone() };
    let clearance = |node: usize| {
        are_used[node].then(|| u8::from(inner[node]) + u8::from(inner[node] && innermost[node]))
    };
    let clearances = (0..heights.len()).map(clearance).collect();
    (links, clearances)
}
