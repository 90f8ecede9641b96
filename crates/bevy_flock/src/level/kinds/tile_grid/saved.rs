//! A tile grid as it is saved.

use bevy_math::{UVec2, Vec2};
use serde::{Deserialize, Serialize};

use crate::level::kinds::tile_grid::{GridTile, TileGrid};

#[derive(Serialize, Deserialize)]
pub(super) struct SavedGrid {
    size: UVec2,
    tile_size: Vec2,
    wall_height: f32,
    /// The tiles row by row, as runs of equal ones, each with its length.
    runs: Vec<(u32, GridTile)>,
}

/// Every tile's column and row, row by row.
fn places(grid: &TileGrid) -> impl Iterator<Item = UVec2> + use<> {
    let size = if grid.chunks.is_empty() { UVec2::ZERO } else { grid.size };
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| UVec2::new(x, y)))
}

impl From<TileGrid> for SavedGrid {
    fn from(grid: TileGrid) -> Self {
        let mut runs: Vec<(u32, GridTile)> = Vec::new();
        for tile in places(&grid).filter_map(|at| grid.get(at)) {
            match runs.last_mut() {
                Some((length, last)) if *last == tile => *length += 1,
                _ => runs.push((1, tile)),
            }
        }
        Self { size: grid.size, tile_size: grid.tile_size, wall_height: grid.wall_height, runs }
    }
}

impl From<SavedGrid> for TileGrid {
    fn from(SavedGrid { size, tile_size, wall_height, runs }: SavedGrid) -> Self {
        let mut grid = Self { wall_height, ..Self::new(size, tile_size) };
        let tiles = runs.into_iter().flat_map(|(length, tile)| (0..length).map(move |_| tile));
        places(&grid).zip(tiles).for_each(|(at, tile)| _ = grid.set(at, tile));
        grid
    }
}
