//! Building tiles from the level, and finding those that a change to it has made out of date.

use bevy_math::IVec3;

use crate::{
    features::routes::{
        shared::{Shared, sorted},
        tile::Tile,
        tiles::{TileEntry, TileState, TileView, Tiles},
    },
    level::store::{Level, changes::Changes},
};

/// Surveys the tiles of one nav grid as they are needed, and counts the work of one step.
pub(super) struct Surveyor<'a> {
    pub tiles: &'a mut Shared<Tiles>,
    pub level: &'a Level,
    pub step: u64,
    /// In estimated microseconds.
    pub work: u32,
    /// The tiles that were surveyed again, and came out differently.
    pub changed: Vec<IVec3>,
}

impl Surveyor<'_> {
    pub fn view(&self) -> TileView<'_> {
        self.tiles.view(Some(self.level))
    }

    /// A tile whose portals can be searched, even if it is out of date.
    pub fn tile(&mut self, key: IVec3) -> Shared<Tile> {
        match self.tiles.entries.get(&key) {
            Some(entry) => entry.tile.clone(),
            None => self.survey(key),
        }
    }

    /// Makes sure that a tile's cells can be used.
    pub fn need_cells(&mut self, key: IVec3) {
        if self.view().cells(key).is_none() {
            self.refresh(key);
        }
        if self.view().cells(key).is_none() {
            self.survey(key);
        }
    }

    /// Like [`need_cells`](Self::need_cells), for an animal that asked in the step `wanted`.
    pub fn provide_cells(&mut self, (key, wanted): (IVec3, u64)) {
        self.need_cells(key);
        self.tiles.edit().entries.entry(key).and_modify(|entry| entry.wanted = Some(wanted));
    }

    /// Surveys a tile again if it is known, and out of date.
    pub fn refresh(&mut self, key: IVec3) {
        let entry = self.tiles.entries.get(&key).filter(|entry| entry.state != TileState::Current);
        let (Some(TileEntry { tile, .. }), grid) = (entry, &self.tiles.grid) else { return };
        // A new terrain is often the same in most places, and a door is often shut again.
        let ((ground, work), world) = (
            self.level.ground_fingerprint(grid.square(key)),
            self.level.world_conditions(grid.cell),
        );
        self.work += work;
        if ground == tile.ground
            && tile.conditions.world.is_same_for(&world, grid.square(key), tile.shore)
            && self.tiles.state_in(self.level, key) == TileState::Current
        {
            self.tiles
                .edit()
                .entries
                .entry(key)
                .and_modify(|entry| entry.state = TileState::Current);
        } else {
            self.survey(key);
        }
    }

    pub fn survey(&mut self, key: IVec3) -> Shared<Tile> {
        let (tile, work) = Tile::survey(&self.tiles.grid, self.level, key);
        let (tile, tiles) = (Shared::new(tile), self.tiles.edit());
        let wanted = tiles.entries.get(&key).and_then(|former| former.wanted);
        let entry = TileEntry {
            tile: tile.clone(),
            state: TileState::Current,
            surveyed: self.step,
            wanted,
        };
        if let Some(former) = tiles.entries.insert(key, entry) {
            tiles.bytes = tiles.bytes.saturating_sub(former.tile.bytes.into());
            self.changed.extend((former.tile.fingerprint != tile.fingerprint).then_some(key));
        }
        tiles.bytes = tiles.bytes.saturating_add(tile.bytes.into());
        self.work += work;
        tile
    }
}

impl Tiles {
    /// The known tiles in which something may have changed.
    pub fn affected_by(&self, changes: &Changes) -> Vec<IVec3> {
        if changes.is_everywhere {
            return sorted(self.entries.keys().copied().collect());
        }
        let mut keys = Vec::new();
        for [min, max] in changes.regions.iter().map(|region| self.grid.tiles_affected_by(region)) {
            if (max - min + 1).as_vec3().element_product() > self.entries.len() as f32 {
                keys.extend(
                    self.entries.keys().filter(|key| (key.cmpge(min) & key.cmple(max)).all()),
                );
                continue;
            }
            for (y, z) in (min.y..=max.y).flat_map(|y| (min.z..=max.z).map(move |z| (y, z))) {
                let row = (min.x..=max.x).map(|x| IVec3::new(x, y, z));
                keys.extend(row.filter(|key| self.entries.contains_key(key)));
            }
        }
        sorted(keys)
    }

    /// How far the solids, ponds and costs have changed under a known tile.
    pub fn state_in(&self, level: &Level, key: IVec3) -> TileState {
        let (grid, tile) = (&self.grid, &self.entries[&key].tile);
        if grid.sources_of(level, key) != tile.sources {
            TileState::Void
        } else if level.local_conditions(grid.square(key), grid.species) != tile.conditions.local {
            TileState::Outdated
        } else {
            TileState::Current
        }
    }

    /// The tiles that the sea or the edges of the world have changed in.
    pub fn outdated_by_world(&self, level: &Level) -> Vec<IVec3> {
        let world = level.world_conditions(self.grid.cell);
        let outdated = self.entries.iter().filter(|&(&key, TileEntry { tile, state, .. })| {
            *state == TileState::Current
                && !tile.conditions.world.is_same_for(&world, self.grid.square(key), tile.shore)
        });
        sorted(outdated.map(|(&key, _)| key).collect())
    }

    /// Forgets the tiles that were surveyed longest ago, and returns them.
    pub fn forget_oldest(&mut self, count: usize) -> Vec<IVec3> {
        let mut ages: Vec<_> =
            self.entries.iter().map(|(key, entry)| (entry.surveyed, key.to_array())).collect();
        if count < ages.len() {
            ages.select_nth_unstable(count);
        }
        let keys: Vec<IVec3> = ages.iter().take(count).map(|&(_, key)| key.into()).collect();
        for entry in keys.iter().filter_map(|key| self.entries.remove(key)) {
            self.bytes = self.bytes.saturating_sub(entry.tile.bytes.into());
        }
        if self.entries.is_empty() {
            self.bytes = 0;
        }
        keys
    }
}
