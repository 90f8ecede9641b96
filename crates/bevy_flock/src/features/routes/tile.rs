//! A small part of the map as nodes with links. It depends on the level alone.

use std::sync::Arc;

use bevy_math::{IVec3, Vec3};

use crate::{
    features::routes::nav_grid::{Kind, NavGrid, WAYS},
    level::nav::Columns,
    random,
    simd::prefetch::prefetch,
};

/// Stands for a link that is not there.
pub(super) const NOWHERE: u16 = u16::MAX;

/// How many times as long a cell takes to cross, by the number of cells between it and an edge.
const TOLLS: [f32; 3] = [2.0, 1.3, 1.0];

pub(super) struct Tile {
    /// Its first cell, which is the corner of its rim.
    corner: IVec3,
    width: i32,
    cell: f32,
    /// Tiles of open ground have the same one.
    pub plan: Arc<Plan>,
    heights: Vec<f32>,
    pub fingerprint: u64,
    /// Roughly how many microseconds it takes to make.
    pub cost: u32,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Plan {
    /// Where each column's nodes begin, and where the last one's end.
    starts: Vec<u16>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    /// In the order of [`WAYS`].
    pub links: [u16; 6],
    column: u16,
    /// Its place among the [`TOLLS`].
    room: u8,
    /// Whether it is in the rim, and so stands for a node of the next tile.
    pub is_rim: bool,
}

impl Node {
    #[inline]
    pub fn toll(&self) -> f32 {
        TOLLS[usize::from(self.room)]
    }
}

impl Tile {
    /// `share` may swap its plan for an equal one.
    pub fn new(
        lattice: &NavGrid,
        key: IVec3,
        wide: Columns,
        share: impl FnOnce(Plan) -> Arc<Plan>,
    ) -> Self {
        let (side, ring) = lattice.sides();
        let (links, rooms) = link(lattice, &wide);
        let (width, corner) = (side + 2, key * side - 1);
        let is_edge = |at: i32| at == 0 || at == width - 1;
        let layer = |height: f32| match lattice.kind() {
            Kind::Volume => (height / lattice.cell).floor() as i32 - corner.y,
            _ => 1,
        };
        let (mut numbers, mut starts) = (vec![NOWHERE; wide.heights.len()], vec![0]);
        let (mut nodes, mut heights) = (Vec::new(), Vec::new());
        for (z, x) in (0..width).flat_map(|z| (0..width).map(move |x| (z, x))) {
            let source = ((z + ring - 1) * (side + 2 * ring) + x + ring - 1) as usize;
            for own in wide.starts[source] as usize..wide.starts[source + 1] as usize {
                let y = layer(wide.heights[own]);
                if let Some(room) = rooms[own].filter(|_| (0..width).contains(&y)) {
                    numbers[own] = nodes.len() as u16;
                    let (column, is_rim) =
                        ((z * width + x) as u16, is_edge(x) || is_edge(y) || is_edge(z));
                    nodes.push(Node { links: links[own], column, room, is_rim });
                    heights.push(wide.heights[own]);
                }
            }
            starts.push(nodes.len() as u16);
        }
        let mut fingerprint = random::digest(heights.iter().copied());
        for node in &mut nodes {
            node.links =
                node.links.map(|own| numbers.get(usize::from(own)).copied().unwrap_or(NOWHERE));
            let links =
                node.links.iter().fold(0, |all: u64, &own| all.rotate_left(11) ^ u64::from(own));
            fingerprint = random::mix(
                fingerprint,
                links ^ u64::from(node.column) << 40 ^ u64::from(node.room),
            );
        }
        let (plan, cell) = (share(Plan { starts, nodes }), lattice.cell);
        heights.shrink_to_fit();
        Self {
            corner,
            width,
            cell,
            plan,
            cost: wide.cost + wide.heights.len() as u32 / 16,
            heights,
            fingerprint,
        }
    }

    /// The first node in a cell's column, whose height and links it asks the cache for.
    #[inline]
    pub fn prefetch(&self, cell: IVec3) -> Option<usize> {
        let node = usize::from(*self.plan.starts.get(self.column(cell))?);
        prefetch(self.heights.get(node..=node)?);
        prefetch(self.plan.nodes.get(node..=node)?);
        Some(node)
    }

    #[inline]
    fn column(&self, cell: IVec3) -> usize {
        ((cell.z - self.corner.z) * self.width + cell.x - self.corner.x) as usize
    }

    /// The node in a cell of the tile or its rim that is nearest to a height, and at most `rise` from it.
    #[inline]
    pub fn node(&self, cell: IVec3, height: f32, rise: f32) -> Option<usize> {
        let column = self.column(cell);
        let span = usize::from(*self.plan.starts.get(column)?)
            ..usize::from(*self.plan.starts.get(column + 1)?);
        let gap = |node: usize| (self.heights[node] - height).abs();
        span.min_by_key(|&node| gap(node).to_bits()).filter(|&node| gap(node) <= rise)
    }

    #[inline]
    pub fn point(&self, node: usize) -> Vec3 {
        let column = i32::from(self.plan.nodes[node].column);
        let cell = self.corner + IVec3::new(column % self.width, 0, column / self.width);
        ((cell.as_vec3() + 0.5) * self.cell).with_y(self.heights[node])
    }
}

/// For each height in some columns, its links and its place among the [`TOLLS`], unless it is too near an edge.
fn link(lattice: &NavGrid, wide: &Columns) -> (Vec<[u16; 6]>, Vec<Option<u8>>) {
    let ((side, ring), Columns { starts, heights, .. }) = (lattice.sides(), wide);
    let (width, rise, ways) = (side + 2 * ring, lattice.rise(), lattice.ways());
    let mut links = vec![[NOWHERE; 6]; heights.len()];
    for (z, x) in (0..width).flat_map(|z| (0..width).map(move |x| (z, x))) {
        let span = |x: i32, z: i32| {
            let column = (z * width + x) as usize;
            if x < width && z < width {
                starts[column] as usize..starts[column + 1] as usize
            } else {
                0..0
            }
        };
        for own in span(x, z) {
            for way in (0..ways).step_by(2) {
                let height = heights[own] + WAYS[way].y as f32 * lattice.cell;
                let mut others = span(x + WAYS[way].x, z + WAYS[way].z);
                if let Some(other) = others.find(|&other| (heights[other] - height).abs() <= rise)
                    && links[other][way + 1] == NOWHERE
                {
                    (links[own][way], links[other][way + 1]) = (other as u16, own as u16);
                }
            }
        }
    }
    // Each round takes away the nodes that lack a neighbour.
    let shrink = |are_left: &[bool]| -> Vec<bool> {
        let is_left = |node: &u16| are_left.get(usize::from(*node)) == Some(&true);
        links.iter().map(|own| own[..ways].iter().all(is_left)).collect()
    };
    let mut are_used = vec![true; heights.len()];
    if lattice.kind() == Kind::Floors {
        // Floors reach right up to walls and edges, so those that touch one, even at a corner, go.
        let has_sides = |node: &u16| {
            links.get(usize::from(*node)).is_some_and(|own| !own[2..4].contains(&NOWHERE))
        };
        are_used = links
            .iter()
            .map(|own| !own[2..4].contains(&NOWHERE) && own[..2].iter().all(has_sides))
            .collect();
    }
    let inner = shrink(&are_used);
    let innermost = if ring > 2 { shrink(&inner) } else { inner.clone() };
    let room = |node: usize| {
        are_used[node].then(|| u8::from(inner[node]) + u8::from(inner[node] && innermost[node]))
    };
    let rooms = (0..heights.len()).map(room).collect();
    (links, rooms)
}
