//! How far it is to one place from everywhere round it, found a tile at a time.
//!
//! Within a tile it is Sethian's fast marching, whose ways run at any angle. What reaches the rim is
//! handed to the next tile. The tile that goes next is chosen as in A*, towards whoever is waiting.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use bevy_math::{IVec3, Vec3};
use bevy_platform::collections::HashMap;

use crate::{
    features::routes::{
        nav_grid::{Kind, NavGrid, WAYS},
        tile::Tile,
        tile_cache::Map,
    },
    random,
    simd::prefetch::prefetch,
};

/// The most tiles in a field. For a sheep they cover 540 by 540 m.
pub(super) const MOST_TILES: usize = 4608;

/// A tile is gone over this many times on average, at the most.
const MOST_PASSES: usize = 6;

/// How much more the distance that is left counts than the distance so far, in choosing a tile.
const HASTE: f32 = 1.15;

/// A place that has no node stands for the nearest within this many cells.
const SNAP: f32 = 6.0;

#[derive(Clone, Default)]
pub(super) struct FlowField {
    patches: HashMap<IVec3, Arc<Patch>>,
    /// The tiles that have something to take in.
    open: Vec<Opening>,
    passes: usize,
    /// The node that it starts from, if there is one.
    pub source: Option<Vec3>,
    /// Of all its tiles.
    pub fingerprint: u64,
    /// The edition of the atlas in which they were last seen to hold.
    pub edition: u64,
}

#[derive(Clone)]
struct Patch {
    tile: Arc<Tile>,
    /// For each node, in metres with tolls. It is infinite where the field has not been.
    distances: Vec<f32>,
}

#[derive(Clone)]
struct Opening {
    key: IVec3,
    least: f32,
    /// Nodes, most of them in the tile's rim, with their distances.
    seeds: Vec<(Vec3, f32)>,
}

/// What a field knows of a place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// The direction that leads to the source, and the distance.
    Reached(Vec3, f32),
    /// It has yet to get to this point, and may never.
    Unreached(Vec3),
    /// There is no room there.
    Blank,
}

impl FlowField {
    /// It comes with its cost.
    pub fn new(map: &mut Map, from: Vec3) -> (Self, u32) {
        let (mut field, lattice) =
            (Self { edition: map.atlas.edition, ..Self::default() }, map.lattice);
        let key = lattice.tile_of(lattice.cell_of(from));
        let cost = field.visit(map, key);
        field.source = nodes_near(map, from).first().copied();
        if let Some(source) = field.source {
            field.offer(lattice.tile_of(lattice.cell_of(source)), source, 0.0);
        }
        (field, cost)
    }

    /// Whether it has been everywhere that it can get to.
    pub fn is_complete(&self) -> bool {
        self.open.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.patches.len() >= MOST_TILES || self.passes >= MOST_TILES * MOST_PASSES
    }

    /// Whether its tiles are still those of the level.
    pub fn holds(&self, map: &mut Map) -> bool {
        self.patches.iter().all(|(&key, own)| map.tile(key).fingerprint == own.tile.fingerprint)
    }

    pub fn has_seen(&self, lattice: &NavGrid, point: Vec3) -> bool {
        self.patches.contains_key(&lattice.tile_of(lattice.cell_of(point)))
    }

    /// Does one tile's work towards a point, and gives its cost in microseconds, and the tile.
    pub fn advance(&mut self, map: &mut Map, towards: Vec3) -> (u32, IVec3) {
        let lattice = map.lattice;
        let rank = |own: &Opening| {
            let left = lattice.mapped(lattice.region(own.key).centre) - towards;
            let left = if lattice.kind() == Kind::Volume { left } else { left.with_y(0.0) };
            (own.least + HASTE * left.length()).to_bits()
        };
        let next = (0..self.open.len()).min_by_key(|&place| rank(&self.open[place]));
        self.passes += 1;
        let Some(next) = next.filter(|_| self.has_seen(lattice, towards)) else {
            let key = lattice.tile_of(lattice.cell_of(towards));
            return (self.visit(map, key) + 1, key);
        };
        let Opening { key, seeds, .. } = self.open.swap_remove(next);
        let cost = self.visit(map, key) + self.open.len() as u32 / 64;
        let Some(patch) = self.patches.get_mut(&key).map(Arc::make_mut) else { return (cost, key) };
        let (leaving, settled) = patch.march(lattice, &seeds);
        for (way, point, distance) in leaving {
            self.hand_over(lattice, key + WAYS[way], (point, distance), way);
        }
        (cost + 10 + settled / 12, key)
    }

    /// The node of a tile that it has reached which is nearest to a point, and how near.
    pub fn nearest_in(&self, lattice: &NavGrid, key: IVec3, to: Vec3) -> Option<(f32, Vec3)> {
        let Patch { tile, distances } = &**self.patches.get(&key)?;
        let reached = (0..distances.len()).filter(|&node| distances[node].is_finite());
        reached
            .map(|node| (lattice.gap(tile.point(node), to), tile.point(node)))
            .min_by_key(|own| own.0.to_bits())
    }

    fn visit(&mut self, map: &mut Map, key: IVec3) -> u32 {
        if self.patches.contains_key(&key) {
            return 0;
        }
        let tile = map.tile(key);
        let (cost, distances) = (tile.cost, vec![f32::INFINITY; tile.plan.nodes.len()]);
        self.fingerprint = random::mix(self.fingerprint, tile.fingerprint);
        self.patches.insert(key, Arc::new(Patch { tile, distances }));
        cost
    }

    /// Tells a tile of a node in its rim, which lies back along a way. It is gone over again only for a real gain.
    fn hand_over(
        &mut self,
        lattice: &NavGrid,
        key: IVec3,
        (point, distance): (Vec3, f32),
        way: usize,
    ) {
        if let Some(patch) = self.patches.get_mut(&key) {
            let Some(rim) = patch.tile.node(lattice.cell_of(point), point.y, lattice.rise()) else {
                return;
            };
            let inner = usize::from(patch.tile.plan.nodes[rim].links[way]);
            if patch
                .distances
                .get(inner)
                .is_none_or(|&own| own <= distance * 1.005 + 3.0 * lattice.cell)
            {
                if distance < patch.distances[rim] {
                    Arc::make_mut(patch).distances[rim] = distance;
                }
                return;
            }
        }
        self.offer(key, point, distance);
    }

    fn offer(&mut self, key: IVec3, point: Vec3, distance: f32) {
        // It is usually one of the last.
        let place = self.open.iter().rposition(|own| own.key == key).unwrap_or_else(|| {
            self.open.push(Opening { key, least: distance, seeds: Vec::new() });
            self.open.len() - 1
        });
        self.open[place].least = self.open[place].least.min(distance);
        self.open[place].seeds.push((point, distance));
    }

    /// What it knows of the node that a point is in, with the node's own point.
    #[inline]
    pub fn read(&self, lattice: &NavGrid, point: Vec3) -> (Reading, Vec3) {
        let cell = lattice.cell_of(point);
        let Some(patch) = self.patches.get(&lattice.tile_of(cell)) else {
            return (Reading::Unreached(point), point);
        };
        let reach =
            if lattice.kind() == Kind::Floors { lattice.rise() * 1.3 } else { lattice.cell * 0.51 };
        let Some(node) = patch.tile.node(cell, point.y, reach) else {
            return (Reading::Blank, point);
        };
        let (distance, own) = (patch.distances[node], patch.tile.point(node));
        if distance == f32::INFINITY {
            return (Reading::Unreached(own), own);
        }
        let (links, mut way) = (&patch.tile.plan.nodes[node].links, Vec3::ZERO);
        for first in (0..lattice.ways()).step_by(2) {
            let [ahead, behind] = [first, first + 1].map(|way| patch.distance(links[way]));
            let fall = (distance - ahead.min(behind)).max(0.0);
            way += WAYS[first].as_vec3() * if ahead <= behind { fall } else { -fall };
        }
        (Reading::Reached(way.normalize_or_zero(), distance), own)
    }

    /// Asks the cache for what a reading at a point will need.
    #[inline]
    pub fn prefetch(&self, lattice: &NavGrid, point: Vec3) {
        let cell = lattice.cell_of(point);
        let Some(patch) = self.patches.get(&lattice.tile_of(cell)) else { return };
        let (Some(node), row) = (patch.tile.prefetch(cell), lattice.sides().0 as usize + 2) else {
            return;
        };
        for node in [node.wrapping_sub(row), node, node + row] {
            patch.distances.get(node..=node).into_iter().for_each(prefetch);
        }
    }

    /// The distance alone. It is infinite where it has not been.
    #[inline]
    pub fn distance(&self, lattice: &NavGrid, point: Vec3) -> Option<f32> {
        let cell = lattice.cell_of(point);
        let patch = self.patches.get(&lattice.tile_of(cell))?;
        Some(patch.distances[patch.tile.node(cell, point.y, lattice.rise())?])
    }

    /// The next node on the way from one to the source.
    pub fn next(&self, lattice: &NavGrid, point: Vec3) -> Option<Vec3> {
        let cell = lattice.cell_of(point);
        let patch = self.patches.get(&lattice.tile_of(cell))?;
        let node = patch.tile.node(cell, point.y, lattice.rise())?;
        let source = self.source?;
        let lower = patch.tile.plan.nodes[node]
            .links
            .into_iter()
            .filter(|&own| patch.distance(own) < patch.distances[node]);
        let next =
            lower.min_by_key(|&own| patch.distance(own).to_bits()).filter(|_| point != source)?;
        Some(patch.tile.point(next.into()))
    }
}

/// The nodes that may stand for a place, the nearest first.
pub(super) fn nodes_near(map: &mut Map, place: Vec3) -> Vec<Vec3> {
    let lattice = map.lattice;
    let tile = map.tile(lattice.tile_of(lattice.cell_of(place)));
    let axes = Vec3::ONE.with_y(f32::from(lattice.kind() == Kind::Volume));
    let is_near = |point: &Vec3| ((*point - place) * axes).length() <= SNAP * lattice.cell;
    let mut all: Vec<_> =
        (0..tile.plan.nodes.len()).map(|node| tile.point(node)).filter(is_near).collect();
    all.sort_by_cached_key(|&point| lattice.gap(point, place).to_bits());
    all
}

impl Patch {
    #[inline]
    fn distance(&self, node: u16) -> f32 {
        self.distances.get(usize::from(node)).copied().unwrap_or(f32::INFINITY)
    }

    /// Spreads from some seeds. It gives each node that has gained and has a link out of the tile,
    /// with that link's way, and the number of nodes that it settled.
    fn march(
        &mut self,
        lattice: &NavGrid,
        seeds: &[(Vec3, f32)],
    ) -> (Vec<(usize, Vec3, f32)>, u32) {
        let (tile, ways) = (self.tile.clone(), lattice.ways());
        let entry =
            |distance: f32, node: usize| Reverse(u64::from(distance.to_bits()) << 16 | node as u64);
        let (mut waiting, mut leaving, mut settled) = (BinaryHeap::new(), Vec::new(), 0);
        for &(point, distance) in seeds {
            if let Some(node) = tile.node(lattice.cell_of(point), point.y, lattice.rise()) {
                self.distances[node] = self.distances[node].min(distance);
                waiting.push(entry(self.distances[node], node));
            }
        }
        let nodes = &tile.plan.nodes;
        while let Some(own) = waiting.pop() {
            let node = usize::from(own.0 as u16);
            if own != entry(self.distances[node], node) {
                continue;
            }
            settled += 1;
            for (way, &link) in nodes[node].links[..ways].iter().enumerate() {
                let Some(next) = nodes.get(usize::from(link)) else { continue };
                if next.is_rim {
                    if !nodes[node].is_rim {
                        leaving.push((way, tile.point(node), self.distances[node]));
                    }
                } else if self.distance(link) > self.distances[node] {
                    let along = |first: usize| {
                        self.distance(next.links[first]).min(self.distance(next.links[first + 1]))
                    };
                    let distance =
                        arrival([along(0), along(2), along(4)], lattice.cell * next.toll());
                    if distance < self.distance(link) - lattice.cell * 0.02 {
                        self.distances[usize::from(link)] = distance;
                        waiting.push(entry(distance, link.into()));
                    }
                }
            }
        }
        (leaving, settled)
    }
}

/// The distance at a node, from the least of its neighbours' on each axis and the length of a cell.
#[inline]
fn arrival([x, y, z]: [f32; 3], length: f32) -> f32 {
    let (least, most) = (x.min(y).min(z), x.max(y).max(z));
    let (second, third) = (x.min(y).max(x.max(y).min(z)) - least, most - least);
    if second >= length {
        return least + length;
    }
    let of_two = (second + (2.0 * length * length - second * second).sqrt()) / 2.0;
    if third >= of_two {
        return least + of_two;
    }
    let (sum, squares) = (second + third, second * second + third * third - length * length);
    least + (sum + (sum * sum - 3.0 * squares).max(0.0).sqrt()) / 3.0
}
