//! The cache of built tiles. It only saves time: no result depends on what it holds.

use std::sync::Arc;

use bevy_math::IVec3;
use bevy_platform::collections::{HashMap, HashSet};

use crate::{
    features::routes::{
        nav_grid::NavGrid,
        tile::{Tile, TileGraph},
    },
    level::store::{Level, bounds_index::BoundingVolume},
};

/// Tiles that no route uses are dropped each time this many tiles have been built.
const PURGE_AFTER_TILES: usize = 2048;

#[derive(Default)]
pub(super) struct TileCache {
    /// The tiles of each nav grid, by their coordinates.
    grids: Vec<(NavGrid, HashMap<IVec3, Arc<Tile>>)>,
    /// The distinct graphs, so that equal tiles share one.
    graphs: HashSet<Arc<TileGraph>>,
    built_since_purge: usize,
    /// Goes up whenever a tile may have changed.
    pub revision: u64,
}

impl TileCache {
    pub fn tile(&mut self, level: &Level, grid: &NavGrid, key: IVec3) -> Arc<Tile> {
        let index = self.grids.iter().position(|(cached, _)| cached == grid).unwrap_or_else(|| {
            self.grids.push((*grid, HashMap::new()));
            self.grids.len() - 1
        });
        let build = || {
            self.built_since_purge += 1;
            let intern = |graph| self.graphs.get_or_insert(Arc::new(graph)).clone();
            Arc::new(Tile::new(grid, key, grid.tile_geometry(level, key), intern))
        };
        self.grids[index].1.entry(key).or_insert_with(build).clone()
    }

    /// Drops the tiles that `changes` to the level may have altered, and now and then the unused
    /// ones.
    pub fn invalidate(&mut self, changes: &[BoundingVolume]) {
        if changes.is_empty() && self.built_since_purge < PURGE_AFTER_TILES {
            return;
        }
        let should_purge = self.built_since_purge >= PURGE_AFTER_TILES;
        self.revision += u64::from(!changes.is_empty());
        for (grid, tiles) in &mut self.grids {
            tiles.retain(|&key, tile| {
                !(should_purge && Arc::strong_count(tile) == 1
                    || changes.iter().any(|change| grid.is_tile_affected(key, change)))
            });
        }
        if should_purge {
            self.built_since_purge = 0;
            self.grids.retain(|(_, tiles)| !tiles.is_empty());
            self.graphs.retain(|graph| Arc::strong_count(graph) > 1);
        }
    }
}

/// Fetches one nav grid's tiles from the cache, and builds the missing ones from the level.
pub(super) struct TileLoader<'a> {
    pub cache: &'a mut TileCache,
    pub level: &'a Level,
    pub grid: &'a NavGrid,
}

impl TileLoader<'_> {
    pub fn tile(&mut self, key: IVec3) -> Arc<Tile> {
        self.cache.tile(self.level, self.grid, key)
    }
}
