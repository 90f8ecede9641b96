//! The tiles that have been made. It only saves time: no result depends on what it holds.

use std::sync::Arc;

use bevy_math::IVec3;
use bevy_platform::collections::{HashMap, HashSet};

use crate::{
    features::routes::{
        nav_grid::NavGrid,
        tile::{Plan, Tile},
    },
    level::store::{Level, ball_index::BoundingVolume},
};

/// Tiles that no route uses are dropped once this many more have been made.
const SPARE_TILES: usize = 2048;

#[derive(Default)]
pub(super) struct TileCache {
    sheets: Vec<(NavGrid, HashMap<IVec3, Arc<Tile>>)>,
    plans: HashSet<Arc<Plan>>,
    made: usize,
    /// It rises whenever a tile may have changed.
    pub edition: u64,
}

impl TileCache {
    pub fn tile(&mut self, level: &Level, lattice: &NavGrid, key: IVec3) -> Arc<Tile> {
        let sheet = self.sheets.iter().position(|own| own.0 == *lattice).unwrap_or_else(|| {
            self.sheets.push((*lattice, HashMap::new()));
            self.sheets.len() - 1
        });
        let make = || {
            self.made += 1;
            let share = |plan| self.plans.get_or_insert(Arc::new(plan)).clone();
            Arc::new(Tile::new(lattice, key, lattice.tile_geometry(level, key), share))
        };
        self.sheets[sheet].1.entry(key).or_insert_with(make).clone()
    }

    /// Drops the tiles that some changes may have touched.
    pub fn revise(&mut self, changes: &[BoundingVolume]) {
        if changes.is_empty() && self.made < SPARE_TILES {
            return;
        }
        let is_full = self.made >= SPARE_TILES;
        self.edition += u64::from(!changes.is_empty());
        for (lattice, tiles) in &mut self.sheets {
            tiles.retain(|&key, tile| {
                !(is_full && Arc::strong_count(tile) == 1
                    || changes.iter().any(|own| lattice.is_touched(key, own)))
            });
        }
        if is_full {
            self.made = 0;
            self.sheets.retain(|own| !own.1.is_empty());
            self.plans.retain(|own| Arc::strong_count(own) > 1);
        }
    }
}

/// An atlas, with the level and the lattice that its tiles are wanted for.
pub(super) struct Map<'a> {
    pub atlas: &'a mut TileCache,
    pub level: &'a Level,
    pub lattice: &'a NavGrid,
}

impl Map<'_> {
    pub fn tile(&mut self, key: IVec3) -> Arc<Tile> {
        self.atlas.tile(self.level, self.lattice, key)
    }
}
