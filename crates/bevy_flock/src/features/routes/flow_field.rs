//! A flow field: the distance to one source from every node round it, found a tile at a time.
//!
//! Within a tile it uses Sethian's fast marching, whose paths run at any angle. Distances that
//! reach the border seed the next tile. The tile to expand next is chosen as in A*, towards a boid
//! that is waiting for the route.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use bevy_math::{IVec3, Vec3};
use bevy_platform::collections::HashMap;

use crate::{
    features::routes::{
        nav_grid::{DIRECTIONS, GridKind, NavGrid},
        tile::Tile,
        tile_cache::TileLoader,
    },
    random,
    simd::prefetch::prefetch,
};

/// The most tiles in a field. For a sheep they cover 540 by 540 m.
pub(super) const MAX_TILES: usize = 4608;

/// The most times that a field expands each tile, on average.
const MAX_PASSES: usize = 6;

/// The weight of the remaining distance against the distance so far, as in weighted A*.
const HEURISTIC_WEIGHT: f32 = 1.15;

/// A place that has no node snaps to the nearest node within this many cells.
const SNAP_CELLS: f32 = 6.0;

#[derive(Clone, Default)]
pub(super) struct FlowField {
    tiles: HashMap<IVec3, Arc<FieldTile>>,
    /// The open list: the tiles with seeds that have yet to be expanded.
    open: Vec<OpenTile>,
    /// The number of calls to [`Self::advance`] so far.
    passes: usize,
    /// The node that the field starts from, if there is one.
    pub source: Option<Vec3>,
    /// A hash of all the field's tiles.
    pub fingerprint: u64,
    /// The tile cache's revision when the tiles were last checked against the level.
    pub revision: u64,
}

#[derive(Clone)]
struct FieldTile {
    tile: Arc<Tile>,
    /// For each node, in metres weighted by the cost factors. Infinite for a node not yet reached.
    distances: Vec<f32>,
}

#[derive(Clone)]
struct OpenTile {
    key: IVec3,
    min_distance: f32,
    /// The nodes to spread from, with their distances. Most are in the tile's border.
    seeds: Vec<(Vec3, f32)>,
}

/// What a field knows of a place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sample {
    /// The direction that leads to the source, and the distance.
    Reached(Vec3, f32),
    /// The field has yet to reach this point, and may never.
    Unreached(Vec3),
    /// The animal does not fit there.
    NoNode,
}

impl FlowField {
    /// Starts a field at the node nearest to `from`. Also returns the cost in microseconds.
    pub fn new(loader: &mut TileLoader, from: Vec3) -> (Self, u32) {
        let (mut field, grid) =
            (Self { revision: loader.cache.revision, ..Self::default() }, loader.grid);
        let key = grid.tile_of(grid.cell_of(from));
        let cost = field.load_tile(loader, key);
        field.source = nodes_near(loader, from).first().copied();
        if let Some(source) = field.source {
            field.add_seed(grid.tile_of(grid.cell_of(source)), source, 0.0);
        }
        (field, cost)
    }

    /// Whether the field has reached every node that it can.
    pub fn is_complete(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether the field has hit its limit of tiles or of passes.
    pub fn is_full(&self) -> bool {
        self.tiles.len() >= MAX_TILES || self.passes >= MAX_TILES * MAX_PASSES
    }

    /// Whether the field's tiles are still what the level would give.
    pub fn matches_level(&self, loader: &mut TileLoader) -> bool {
        self.tiles
            .iter()
            .all(|(&key, field_tile)| loader.tile(key).fingerprint == field_tile.tile.fingerprint)
    }

    pub fn has_tile_at(&self, grid: &NavGrid, point: Vec3) -> bool {
        self.tiles.contains_key(&grid.tile_of(grid.cell_of(point)))
    }

    /// Does one tile's work towards a point. Returns the cost in microseconds, and the tile.
    pub fn advance(&mut self, loader: &mut TileLoader, towards: Vec3) -> (u32, IVec3) {
        let grid = loader.grid;
        let priority = |open: &OpenTile| {
            let remaining = grid.swizzle(grid.tile_bounds(open.key).centre) - towards;
            let remaining =
                if grid.kind() == GridKind::Volume { remaining } else { remaining.with_y(0.0) };
            (open.min_distance + HEURISTIC_WEIGHT * remaining.length()).to_bits()
        };
        let next = (0..self.open.len()).min_by_key(|&index| priority(&self.open[index]));
        self.passes += 1;
        let Some(next) = next.filter(|_| self.has_tile_at(grid, towards)) else {
            let key = grid.tile_of(grid.cell_of(towards));
            return (self.load_tile(loader, key) + 1, key);
        };
        let OpenTile { key, seeds, .. } = self.open.swap_remove(next);
        let cost = self.load_tile(loader, key) + self.open.len() as u32 / 64;
        let Some(field_tile) = self.tiles.get_mut(&key).map(Arc::make_mut) else {
            return (cost, key);
        };
        let (exits, settled) = field_tile.march(grid, &seeds);
        for (direction, point, distance) in exits {
            self.propagate(grid, key + DIRECTIONS[direction], (point, distance), direction);
        }
        (cost + 10 + settled / 12, key)
    }

    /// Of the reached nodes in a tile, the one nearest to `to`, as its distance and its point.
    pub fn nearest_in(&self, grid: &NavGrid, key: IVec3, to: Vec3) -> Option<(f32, Vec3)> {
        let FieldTile { tile, distances } = &**self.tiles.get(&key)?;
        let reached = (0..distances.len()).filter(|&node| distances[node].is_finite());
        reached
            .map(|node| (grid.snap_distance(tile.point(node), to), tile.point(node)))
            .min_by_key(|(distance, _)| distance.to_bits())
    }

    /// Adds a tile to the field unless it is there already, and returns the cost in microseconds.
    fn load_tile(&mut self, loader: &mut TileLoader, key: IVec3) -> u32 {
        if self.tiles.contains_key(&key) {
            return 0;
        }
        let tile = loader.tile(key);
        let (cost, distances) = (tile.cost, vec![f32::INFINITY; tile.graph.nodes.len()]);
        self.fingerprint = random::mix(self.fingerprint, tile.fingerprint);
        self.tiles.insert(key, Arc::new(FieldTile { tile, distances }));
        cost
    }

    /// Passes a distance on to the border of the next tile, which lies in `direction`. A tile that
    /// was already loaded is reopened only for a real improvement.
    fn propagate(
        &mut self,
        grid: &NavGrid,
        key: IVec3,
        (point, distance): (Vec3, f32),
        direction: usize,
    ) {
        if let Some(field_tile) = self.tiles.get_mut(&key) {
            let Some(border) = field_tile.tile.node(grid.cell_of(point), point.y, grid.max_rise())
            else {
                return;
            };
            let inner = usize::from(field_tile.tile.graph.nodes[border].links[direction]);
            if field_tile
                .distances
                .get(inner)
                .is_none_or(|&known| known <= distance * 1.005 + 3.0 * grid.cell)
            {
                if distance < field_tile.distances[border] {
                    Arc::make_mut(field_tile).distances[border] = distance;
                }
                return;
            }
        }
        self.add_seed(key, point, distance);
    }

    fn add_seed(&mut self, key: IVec3, point: Vec3, distance: f32) {
        // The tile is usually near the end of the list.
        let index = self.open.iter().rposition(|open| open.key == key).unwrap_or_else(|| {
            self.open.push(OpenTile { key, min_distance: distance, seeds: Vec::new() });
            self.open.len() - 1
        });
        self.open[index].min_distance = self.open[index].min_distance.min(distance);
        self.open[index].seeds.push((point, distance));
    }

    /// Samples the field at the node that a point is in. Also returns the node's centre.
    #[inline]
    pub fn sample_at(&self, grid: &NavGrid, point: Vec3) -> (Sample, Vec3) {
        let cell = grid.cell_of(point);
        let Some(field_tile) = self.tiles.get(&grid.tile_of(cell)) else {
            return (Sample::Unreached(point), point);
        };
        let reach =
            if grid.kind() == GridKind::Floors { grid.max_rise() * 1.3 } else { grid.cell * 0.51 };
        let Some(node) = field_tile.tile.node(cell, point.y, reach) else {
            return (Sample::NoNode, point);
        };
        let (distance, centre) = (field_tile.distances[node], field_tile.tile.point(node));
        if distance == f32::INFINITY {
            return (Sample::Unreached(centre), centre);
        }
        let (links, mut direction) = (&field_tile.tile.graph.nodes[node].links, Vec3::ZERO);
        for first in (0..grid.direction_count()).step_by(2) {
            let [ahead, behind] = [first, first + 1].map(|side| field_tile.distance(links[side]));
            let descent = (distance - ahead.min(behind)).max(0.0);
            direction +=
                DIRECTIONS[first].as_vec3() * if ahead <= behind { descent } else { -descent };
        }
        (Sample::Reached(direction.normalize_or_zero(), distance), centre)
    }

    /// Prefetches the memory that a sample at `point` will read.
    #[inline]
    pub fn prefetch(&self, grid: &NavGrid, point: Vec3) {
        let cell = grid.cell_of(point);
        let Some(field_tile) = self.tiles.get(&grid.tile_of(cell)) else { return };
        let (Some(node), row) =
            (field_tile.tile.prefetch(cell), grid.tile_size_and_padding().0 as usize + 2)
        else {
            return;
        };
        for node in [node.wrapping_sub(row), node, node + row] {
            field_tile.distances.get(node..=node).into_iter().for_each(prefetch);
        }
    }

    /// The distance from a point to the source. Infinite if the field has not reached the node.
    #[inline]
    pub fn distance(&self, grid: &NavGrid, point: Vec3) -> Option<f32> {
        let cell = grid.cell_of(point);
        let field_tile = self.tiles.get(&grid.tile_of(cell))?;
        Some(field_tile.distances[field_tile.tile.node(cell, point.y, grid.max_rise())?])
    }

    /// The next node on the path from the node at `point` to the source.
    pub fn next(&self, grid: &NavGrid, point: Vec3) -> Option<Vec3> {
        let cell = grid.cell_of(point);
        let field_tile = self.tiles.get(&grid.tile_of(cell))?;
        let node = field_tile.tile.node(cell, point.y, grid.max_rise())?;
        let source = self.source?;
        let lower = field_tile.tile.graph.nodes[node]
            .links
            .into_iter()
            .filter(|&link| field_tile.distance(link) < field_tile.distances[node]);
        let next = lower
            .min_by_key(|&link| field_tile.distance(link).to_bits())
            .filter(|_| point != source)?;
        Some(field_tile.tile.point(next.into()))
    }
}

/// The nodes that a place may snap to, the nearest first.
pub(super) fn nodes_near(loader: &mut TileLoader, place: Vec3) -> Vec<Vec3> {
    let grid = loader.grid;
    let tile = loader.tile(grid.tile_of(grid.cell_of(place)));
    let axes = Vec3::ONE.with_y(f32::from(grid.kind() == GridKind::Volume));
    let is_near = |point: &Vec3| ((*point - place) * axes).length() <= SNAP_CELLS * grid.cell;
    let mut nodes: Vec<_> =
        (0..tile.graph.nodes.len()).map(|node| tile.point(node)).filter(is_near).collect();
    nodes.sort_by_cached_key(|&point| grid.snap_distance(point, place).to_bits());
    nodes
}

impl FieldTile {
    #[inline]
    fn distance(&self, node: u16) -> f32 {
        self.distances.get(usize::from(node)).copied().unwrap_or(f32::INFINITY)
    }

    /// Runs fast marching from the seeds. Returns the exits, and the number of nodes settled. An
    /// exit is an improved node with a link into the border, as that link's direction, the node's
    /// point and its distance.
    fn march(&mut self, grid: &NavGrid, seeds: &[(Vec3, f32)]) -> (Vec<(usize, Vec3, f32)>, u32) {
        let (tile, direction_count) = (self.tile.clone(), grid.direction_count());
        let entry =
            |distance: f32, node: usize| Reverse(u64::from(distance.to_bits()) << 16 | node as u64);
        let (mut heap, mut exits, mut settled) = (BinaryHeap::new(), Vec::new(), 0);
        for &(point, distance) in seeds {
            if let Some(node) = tile.node(grid.cell_of(point), point.y, grid.max_rise()) {
                self.distances[node] = self.distances[node].min(distance);
                heap.push(entry(self.distances[node], node));
            }
        }
        let nodes = &tile.graph.nodes;
        while let Some(popped) = heap.pop() {
            let node = usize::from(popped.0 as u16);
            if popped != entry(self.distances[node], node) {
                continue;
            }
            settled += 1;
            for (direction, &link) in nodes[node].links[..direction_count].iter().enumerate() {
                let Some(next) = nodes.get(usize::from(link)) else { continue };
                if next.is_border {
                    if !nodes[node].is_border {
                        exits.push((direction, tile.point(node), self.distances[node]));
                    }
                } else if self.distance(link) > self.distances[node] {
                    let along = |first: usize| {
                        self.distance(next.links[first]).min(self.distance(next.links[first + 1]))
                    };
                    let distance = solve_eikonal(
                        [along(0), along(2), along(4)],
                        grid.cell * next.cost_factor(),
                    );
                    if distance < self.distance(link) - grid.cell * 0.02 {
                        self.distances[usize::from(link)] = distance;
                        heap.push(entry(distance, link.into()));
                    }
                }
            }
        }
        (exits, settled)
    }
}

/// The fast marching update: a node's distance, from the smaller of its neighbours' distances on
/// each axis and the cost of crossing its cell.
#[inline]
fn solve_eikonal([x, y, z]: [f32; 3], cell_cost: f32) -> f32 {
    let (least, most) = (x.min(y).min(z), x.max(y).max(z));
    let (second, third) = (x.min(y).max(x.max(y).min(z)) - least, most - least);
    if second >= cell_cost {
        return least + cell_cost;
    }
    let of_two = (second + (2.0 * cell_cost * cell_cost - second * second).sqrt()) / 2.0;
    if third >= of_two {
        return least + of_two;
    }
    let (sum, squares) = (second + third, second * second + third * third - cell_cost * cell_cost);
    least + (sum + (sum * sum - 3.0 * squares).max(0.0).sqrt()) / 3.0
}
