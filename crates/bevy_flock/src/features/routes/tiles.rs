//! The tiles of one nav grid that have been surveyed, and finding the node at a point in them.

use bevy_math::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::{
    features::routes::{
        cells::Cells,
        nav_grid::{GridKind, NavGrid},
        nodes::Node,
        shared::{ByTile, Shared},
        tile::Tile,
    },
    level::{query::surroundings::Surroundings, store::Level},
};

/// An animal that is not on a node looks up to this many cells away for one.
const NODE_SEARCH_CELLS: i32 = 3;

#[derive(Serialize, Deserialize, Clone)]
pub(super) struct Tiles {
    pub grid: NavGrid,
    pub entries: ByTile<TileEntry>,
    /// The sum of the tiles' `bytes`.
    pub bytes: u64,
}

#[derive(Serialize, Deserialize, Clone)]
pub(super) struct TileEntry {
    pub tile: Shared<Tile>,
    pub state: TileState,
    /// The step in which the tile was surveyed.
    pub surveyed: u64,
    /// The last step in which an animal asked for its cells.
    pub wanted: Option<u64>,
}

/// How far the level has changed under a tile. Searches use its portals in any state.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TileState {
    Current,
    /// Its conditions have changed.
    Outdated,
    /// Its solids or terrain have changed. Its cells are not used, since no load could bring them back.
    Void,
}

/// Reads [`Tiles`].
#[derive(Clone, Copy)]
pub(super) struct TileView<'a> {
    pub grid: &'a NavGrid,
    tiles: &'a Tiles,
    /// What missing cells are built from.
    level: Option<&'a Level>,
}

/// A point, and the node that it is at.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub point: Vec3,
    pub key: IVec3,
    pub tile: &'a Tile,
    pub cells: &'a Cells,
    pub index: usize,
}

impl Place<'_> {
    #[inline]
    pub fn node(&self) -> &Node {
        &self.cells.graph.nodes[self.index]
    }

    /// The middle of the node.
    #[inline]
    pub fn centre(&self) -> Vec3 {
        self.cells.point(self.index)
    }
}

/// Why a point has no place.
#[derive(Clone, Copy)]
pub(super) enum Missing {
    /// This tile has to be surveyed first.
    Tile(IVec3),
    /// The animal does not fit there.
    Node,
}

impl Tiles {
    pub fn view<'a>(&'a self, level: Option<&'a Level>) -> TileView<'a> {
        TileView { grid: &self.grid, tiles: self, level }
    }
}

impl<'a> TileView<'a> {
    #[inline]
    pub fn tile(&self, key: IVec3) -> Option<&'a Tile> {
        self.tiles.entries.get(&key).map(|entry| &*entry.tile)
    }

    #[inline]
    pub fn cells(&self, key: IVec3) -> Option<(&'a Tile, &'a Cells)> {
        let entry = self.tiles.entries.get(&key).filter(|entry| entry.state != TileState::Void)?;
        Some((&entry.tile, entry.tile.cells(self.grid, self.level, key)?))
    }

    /// How far above or below a node a point may be, and still be at it.
    #[inline]
    pub fn height_tolerance(&self) -> f32 {
        match self.grid.kind() {
            GridKind::Floors => self.grid.max_rise() * 1.3,
            _ => self.grid.cell * 0.51,
        }
    }

    #[inline]
    pub fn place(&self, point: Vec3) -> Result<Place<'a>, Missing> {
        let cell = self.grid.cell_of(point);
        let key = self.grid.tile_of(cell);
        let (tile, cells) = self.cells(key).ok_or(Missing::Tile(key))?;
        let index = cells.node(cell, point.y, self.height_tolerance());
        let index = index.filter(|&index| !cells.graph.nodes[index].is_border());
        Ok(Place { point, key, tile, cells, index: index.ok_or(Missing::Node)? })
    }

    /// Like [`place`](Self::place), but for an animal that is too near a wall for a node it gives
    /// the nearest node in sight.
    #[inline]
    pub fn place_near(&self, around: &Surroundings, from: Vec3) -> Result<Place<'a>, Missing> {
        match self.place(from) {
            Err(Missing::Node) => self.nearest_place(around, from),
            here => here,
        }
    }

    fn nearest_place(&self, around: &Surroundings, from: Vec3) -> Result<Place<'a>, Missing> {
        let (grid, mut missing) = (self.grid, Missing::Node);
        let layers = i32::from(grid.kind() == GridKind::Volume);
        for ring in 1..=NODE_SEARCH_CELLS {
            let span = move |scale: i32| -ring * scale..=ring * scale;
            let cells = span(layers)
                .flat_map(|y| span(1).flat_map(move |z| span(1).map(move |x| IVec3::new(x, y, z))));
            let mut found = Vec::new();
            for cell in cells.filter(|cell| cell.abs().max_element() == ring) {
                match self.place(from + cell.as_vec3() * grid.cell) {
                    Ok(place) => found.push(Place { point: place.centre(), ..place }),
                    Err(Missing::Node) => {}
                    Err(tile) => missing = tile,
                }
            }
            found.sort_by_key(|place| place.point.distance_squared(from).to_bits());
            let is_in_reach = |place: &Place| {
                around.is_clear(grid.swizzle(from), grid.swizzle(place.point - from))
            };
            if let Some(place) = found.into_iter().take(4).find(is_in_reach) {
                return Ok(place);
            }
        }
        Err(missing)
    }
}
