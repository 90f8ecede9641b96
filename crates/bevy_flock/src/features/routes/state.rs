//! What routes keep from step to step, which a save and a rollback need.
//!
//! Work is counted and not timed, so all of it is the same on every machine. A save holds the tiles'
//! portals and the searches as they are, so that a load need not find them again.

use bevy_ecs::prelude::*;
use bevy_math::{IVec3, Vec3};
use bevy_platform::collections::HashMap;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    features::routes::{nav_grid::NavGrid, nav_map::NavMap, route::Route, stall::Stalls},
    level::store::Level,
};

/// The pathfinding work allowed in one step, in estimated microseconds.
const STEP_BUDGET: u32 = 1600;

/// The most memory for tiles, and for searches.
const MAX_TILE_BYTES: u64 = 160 << 20;
pub(super) const MAX_SEARCH_BYTES: usize = 64 << 20;

/// A route is dropped when no animal has used it for this many steps, and a nav map likewise.
pub(super) const MAX_IDLE_STEPS: u64 = 96;
const MAX_IDLE_MAP_STEPS: u64 = 2048;

/// With more nav maps than this, as while a species is being tuned, they last no longer than routes.
const FEW_MAPS: usize = 8;

/// Animals use a nav grid whose numbers differ from theirs by up to this share, so that a species
/// that grows does not need another in every step.
const SAME_GRID: f32 = 0.03;

/// While they wait for their own, they use a grid that differs by up to this share.
const SIMILAR_GRID: f32 = 0.35;

#[derive(Resource, Reflect, Serialize, Deserialize, Clone, Default)]
#[reflect(opaque, Resource, Clone, Serialize, Deserialize)]
#[type_path = "bevy_flock"]
pub(crate) struct Routes {
    pub(super) maps: Vec<NavMap>,
    /// The step after the last one that these were used in. If the clock is behind that, the game has
    /// gone back without them.
    pub(super) next_step: u64,
    pub(super) stalls: Stalls,
}

/// What an animal asks for. Points are in grid space.
#[derive(Clone, Copy)]
pub(super) enum Request {
    /// Survey a tile of the map with this index.
    Survey(usize, IVec3),
    /// Extend a route to a point.
    Reach { map: usize, route: usize, point: Vec3 },
    /// Start a route.
    Route { grid: NavGrid, goal: Vec3, from: Vec3, follows_dead_end: bool },
}

impl Routes {
    /// The index of the map for a grid.
    #[inline]
    pub(super) fn map_for(&self, grid: &NavGrid) -> Option<usize> {
        self.maps.iter().position(|NavMap { tiles, .. }| {
            tiles.grid.species == grid.species && tiles.grid.difference(grid) <= SAME_GRID
        })
    }

    /// The indexes of the maps that can stand in for that of a grid, the newest first.
    pub(super) fn maps_like(&self, grid: &NavGrid) -> impl Iterator<Item = usize> {
        (0..self.maps.len())
            .rev()
            .filter(|&map| self.maps[map].tiles.grid.difference(grid) <= SIMILAR_GRID)
    }

    /// Drops what a broken save has brought.
    pub(super) fn drop_invalid(&mut self) {
        self.maps.retain(|map| map.tiles.grid.is_valid());
        self.maps
            .iter_mut()
            .for_each(|map| map.routes.retain(|route| route.is_valid(&map.tiles.grid)));
    }

    /// Drops what has not been used lately, and what there is no memory for. Returns whether that
    /// took a route that was in use.
    pub(super) fn drop_unused(&mut self, level: &Level, step: u64) -> bool {
        self.stalls.drop_unused(step);
        let max_idle = if self.maps.len() > FEW_MAPS { MAX_IDLE_STEPS } else { MAX_IDLE_MAP_STEPS };
        self.maps.retain(|map| step.wrapping_sub(map.used) <= max_idle);
        for map in &mut self.maps {
            map.routes.retain(|route| step.wrapping_sub(route.used) <= MAX_IDLE_STEPS);
        }
        if self.maps.iter().fold(0, |sum: u64, map| sum.saturating_add(map.tiles.bytes))
            > MAX_TILE_BYTES
        {
            let largest = self.maps.iter_mut().max_by_key(|map| map.tiles.bytes);
            largest.into_iter().for_each(|map| map.forget_oldest_tiles(level));
        }
        let (mut bytes, mut has_lost_one) =
            (self.routes().map(|(.., route)| route.bytes()).sum::<usize>(), false);
        while bytes > MAX_SEARCH_BYTES
            && let Some((map, index, _)) =
                self.routes().min_by_key(|(.., route)| (route.used / 16, !route.bytes()))
        {
            let route = self.maps[map].routes.remove(index);
            bytes -= route.bytes();
            has_lost_one |= step.wrapping_sub(route.used) <= 1;
        }
        has_lost_one
    }

    /// Every route, with the index of its map and its own.
    pub(super) fn routes(&self) -> impl Iterator<Item = (usize, usize, &Route)> {
        let maps = self.maps.iter().enumerate();
        maps.flat_map(|(map, all)| {
            all.routes.iter().enumerate().map(move |(index, route)| (map, index, route))
        })
    }

    /// Spends the step's budget. The maps take turns to go first.
    pub(super) fn work(&mut self, level: &Level, step: u64) {
        let (count, mut budget) = (self.maps.len(), STEP_BUDGET);
        for index in 0..count {
            let map = &mut self.maps[(index + (step % count as u64) as usize) % count];
            budget = budget.saturating_sub(map.work(level, step, budget));
        }
    }

    /// Takes in requests, which must come in an order that is the same in every run.
    pub(super) fn serve(
        &mut self,
        requests: impl Iterator<Item = Request>,
        level: &Level,
        step: u64,
    ) {
        let mut started = HashMap::new();
        for request in requests {
            let (map, route, point) = match request {
                Request::Survey(map, key) => {
                    self.maps[map].want(key, step);
                    continue;
                }
                Request::Reach { map, route, point } => (map, route, point),
                Request::Route { grid, goal, from, follows_dead_end } => {
                    let map = self.map_for(&grid).unwrap_or_else(|| {
                        self.maps.push(NavMap::new(grid, level, step));
                        self.maps.len() - 1
                    });
                    let routes = &mut self.maps[map].routes;
                    let cell = (goal / grid.cell).round().as_ivec3();
                    let route = *started.entry((map, cell)).or_insert_with(|| {
                        routes.push(Route::new(goal, step, follows_dead_end));
                        routes.len() - 1
                    });
                    (map, route, from)
                }
            };
            let NavMap { tiles, routes, used, .. } = &mut self.maps[map];
            routes[route].request(&tiles.grid, point, step);
            *used = step;
        }
        for map in self.maps.iter_mut().filter(|_| !started.is_empty()) {
            map.routes.sort_by(|one, other| one.goal.x.total_cmp(&other.goal.x));
        }
    }
}
