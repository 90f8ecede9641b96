//! A tile map's walls and costs.

mod saved;
pub(super) mod sync;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::{UVec2, Vec2};
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;
use serde::{Deserialize, Serialize};

use crate::level::store::motion::LastPlace;

/// The number of tiles along the side of a chunk, which is the unit in which changes are noticed.
const CHUNK_SIDE: u32 = 16;

/// The most tiles along a side of a grid.
const MAX_SIDE: u32 = 16_384;

/// Tiles in rows. Copies of a grid share the chunks that neither has changed.
type Chunk = Arc<[GridTile; (CHUNK_SIDE * CHUNK_SIDE) as usize]>;

/// The walls and the costs of a tile map. Tiles may change in any step, at a cost that does not depend
/// much on the size of the map.
///
/// The middle of tile (0, 0) is at the entity's origin, and the grid moves, turns and scales with the
/// entity. Columns run along X. Rows run along Y in [`Space::Xy`](crate::Space::Xy), and otherwise
/// along Z. Beyond its edges everything is open. It has no floor, and draws nothing.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// let mut grid = TileGrid::new(UVec2::new(64, 48), Vec2::splat(16.0));
/// grid.set(UVec2::new(3, 5), GridTile::WALL);
/// grid.set(UVec2::new(4, 5), GridTile::with_cost(4.0)); // mud
/// ```
#[derive(Component, Reflect, Serialize, Deserialize, Clone, PartialEq)]
#[reflect(opaque, Component, Clone, Debug, Serialize, Deserialize)]
#[serde(into = "saved::SavedGrid", from = "saved::SavedGrid")]
#[require(Transform, LastPlace)]
#[type_path = "bevy_flock"]
#[doc(alias("tilemap", "tile map", "dungeon"))]
pub struct TileGrid {
    size: UVec2,
    /// The width and the length of a tile, in world units.
    pub tile_size: Vec2,
    /// In 3D, how far the walls rise from the grid's plane, in world units. Costs reach as far above
    /// and below it. By default it is the width of a tile.
    pub wall_height: f32,
    /// In rows. There are none if the grid is too large.
    chunks: Vec<Chunk>,
}

/// One tile of a [`TileGrid`].
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridTile {
    /// The [`SolidLayers`](crate::SolidLayers) of the wall that fills it, or zero if there is none.
    pub layers: u32,
    /// As a [`RouteCost::factor`](crate::RouteCost::factor) for all species, from 0.1 to 100.
    pub cost: f32,
}

impl GridTile {
    /// Plain ground.
    pub const OPEN: Self = Self { layers: 0, cost: 1.0 };

    /// A wall in the grid's own [`SolidLayers`](crate::SolidLayers), or in layer 1 if it has none.
    pub const WALL: Self = Self::with_layers(1);

    /// A wall in these [`layers`](Self::layers).
    pub const fn with_layers(layers: u32) -> Self {
        Self { layers, ..Self::OPEN }
    }

    /// Open ground with this [`cost`](Self::cost).
    pub const fn with_cost(cost: f32) -> Self {
        Self { cost, ..Self::OPEN }
    }
}

impl TileGrid {
    /// An open grid with this many columns and rows, up to 16,384 of each, and this
    /// [`tile_size`](Self::tile_size).
    pub fn new(size: UVec2, tile_size: Vec2) -> Self {
        let mut grid = Self { size, tile_size, wall_height: tile_size.x, chunks: Vec::new() };
        if size.max_element() <= MAX_SIDE {
            let count = grid.chunks_per_row() * size.y.div_ceil(CHUNK_SIDE);
            let open: Chunk = Arc::new([GridTile::OPEN; _]);
            grid.chunks = vec![open; count as usize];
        }
        grid
    }

    /// The number of columns and rows.
    pub fn size(&self) -> UVec2 {
        self.size
    }

    /// The tile at a column and a row, if that is in the grid.
    pub fn get(&self, at: UVec2) -> Option<GridTile> {
        let (chunk, index) = self.locate(at)?;
        Some(self.chunks[chunk][index])
    }

    /// Replaces the tile at a column and a row. Returns false, and does nothing, if that is not in the grid.
    pub fn set(&mut self, at: UVec2, tile: GridTile) -> bool {
        let Some((chunk, index)) = self.locate(at) else { return false };
        if self.chunks[chunk][index] != tile {
            Arc::make_mut(&mut self.chunks[chunk])[index] = tile;
        }
        true
    }

    fn chunks_per_row(&self) -> u32 {
        self.size.x.div_ceil(CHUNK_SIDE)
    }

    /// The index of a tile's chunk, and its index in that.
    #[inline]
    fn locate(&self, at: UVec2) -> Option<(usize, usize)> {
        (at.cmplt(self.size).all() && !self.chunks.is_empty()).then(|| {
            let (chunk, within) = (at / CHUNK_SIDE, at % CHUNK_SIDE);
            let chunk = chunk.y * self.chunks_per_row() + chunk.x;
            (chunk as usize, (within.y * CHUNK_SIDE + within.x) as usize)
        })
    }
}

impl std::fmt::Debug for TileGrid {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "TileGrid({} by {} tiles)", self.size.x, self.size.y)
    }
}
