//! All that is known for one nav grid: its tiles and its routes, and the work that waits on them.

use std::collections::VecDeque;

use bevy_math::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::{
    features::routes::{
        nav_grid::NavGrid,
        route::Route,
        shared::{ByTile, Shared},
        survey::Surveyor,
        tiles::{TileEntry, TileState, Tiles},
    },
    level::{
        nav::conditions::WorldConditions,
        store::{Level, changes::Changes},
    },
    random,
};

/// The most tiles that wait to be surveyed for the animals on them.
const MAX_WANTED: usize = 128;

/// For this many steps after an animal has asked for a tile, the tile is surveyed again at once when
/// the level changes under it.
const WANTED_FOR: u64 = 256;

#[derive(Serialize, Deserialize, Clone)]
pub(super) struct NavMap {
    pub tiles: Shared<Tiles>,
    /// Sorted by the X of their goals.
    pub routes: Vec<Route>,
    /// The last step in which the map was used.
    pub used: u64,
    /// The world's conditions when the tiles were last compared with them.
    world: WorldConditions,
    /// The tiles whose cells some animal waits for, each with the step in which it asked.
    wanted: VecDeque<(IVec3, u64)>,
    /// The tiles that the level has changed under, to be surveyed again.
    outdated: VecDeque<IVec3>,
}

/// Whether the game has inserted or removed the `Terrain` since the last step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TerrainChange {
    None,
    Replaced,
    /// It came with a load or a rollback, so it is probably the one that the tiles were made from.
    Restored,
}

/// The kinds of work, which share a step's budget.
#[derive(Clone, Copy)]
enum Job {
    Refresh,
    SurveyWanted,
    Search,
}

impl NavMap {
    pub fn new(grid: NavGrid, level: &Level, step: u64) -> Self {
        Self {
            tiles: Shared::new(Tiles { grid, entries: ByTile::default(), bytes: 0 }),
            routes: Vec::new(),
            used: step,
            world: level.world_conditions(grid.cell),
            wanted: VecDeque::new(),
            outdated: VecDeque::new(),
        }
    }

    /// Marks the tiles that the level has changed under.
    pub fn note_changes(
        &mut self,
        level: &Level,
        changes: &Changes,
        terrain: TerrainChange,
        step: u64,
    ) {
        for key in self.tiles.affected_by(changes) {
            let has_other_ground = || {
                let (ground, _) = level.ground_fingerprint(self.tiles.grid.square(key));
                ground != self.tiles.entries[&key].tile.ground
            };
            let state = match terrain {
                // To compare them all at once would take too long for one step.
                TerrainChange::Replaced => TileState::Void,
                TerrainChange::Restored if has_other_ground() => TileState::Void,
                _ => self.tiles.state_in(level, key),
            };
            self.mark(key, state, step);
        }
        let world = level.world_conditions(self.tiles.grid.cell);
        if std::mem::replace(&mut self.world, world) != world {
            for key in self.tiles.outdated_by_world(level) {
                self.mark(key, TileState::Outdated, step);
            }
        }
    }

    fn mark(&mut self, key: IVec3, state: TileState, step: u64) {
        let TileEntry { state: before, wanted, .. } = self.tiles.entries[&key];
        if state > before {
            let wanted = wanted.filter(|&wanted| {
                state == TileState::Void && step.wrapping_sub(wanted) < WANTED_FOR
            });
            wanted.into_iter().for_each(|wanted| self.want(key, wanted));
            self.tiles.edit().entries.entry(key).and_modify(|entry| entry.state = state);
            self.outdated.extend((before == TileState::Current).then_some(key));
        }
    }

    /// Asks for a tile's cells.
    pub fn want(&mut self, key: IVec3, step: u64) {
        if self.wanted.len() < MAX_WANTED && self.wanted.iter().all(|&(other, _)| other != key) {
            self.wanted.push_back((key, step));
        }
    }

    /// Works until a `budget` of estimated microseconds is spent, and returns how much was.
    pub fn work(&mut self, level: &Level, step: u64, budget: u32) -> u32 {
        let mut surveyor =
            Surveyor { tiles: &mut self.tiles, level, step, work: 0, changed: Vec::new() };
        let mut busy: Vec<_> = self.routes.iter_mut().filter(|route| route.is_busy()).collect();
        let (mut spent, mut next) = ([0; 3], random::mix(1, step) as u16 as usize);
        while surveyor.work < budget {
            let has_work = |job: &Job| match job {
                // Most of these tiles have no animal near, so a tide should not cost a whole budget.
                Job::Refresh => {
                    !self.outdated.is_empty() && spent[Job::Refresh as usize] < budget / 3
                }
                Job::SurveyWanted => !self.wanted.is_empty(),
                Job::Search => !busy.is_empty(),
            };
            let jobs = [Job::Refresh, Job::SurveyWanted, Job::Search].into_iter().filter(has_work);
            let Some(job) = jobs.min_by_key(|&job| spent[job as usize]) else { break };
            let before = surveyor.work;
            match job {
                Job::Refresh => {
                    self.outdated.pop_front().into_iter().for_each(|key| surveyor.refresh(key))
                }
                Job::SurveyWanted => self
                    .wanted
                    .pop_front()
                    .into_iter()
                    .for_each(|wanted| surveyor.provide_cells(wanted)),
                Job::Search => {
                    next %= busy.len();
                    busy[next].take_turn(&mut surveyor);
                    if busy[next].is_busy() { next += 1 } else { _ = busy.swap_remove(next) }
                }
            }
            spent[job as usize] += surveyor.work - before;
        }
        let Surveyor { work, changed, .. } = surveyor;
        self.note_changed_tiles(level, &changed);
        work
    }

    /// Frees some memory.
    pub fn forget_oldest_tiles(&mut self, level: &Level) {
        let forgotten = self.tiles.edit().forget_oldest(64);
        // No change to them would be noticed any more.
        self.note_changed_tiles(level, &forgotten);
    }

    fn note_changed_tiles(&mut self, level: &Level, keys: &[IVec3]) {
        for route in self.routes.iter_mut().filter(|_| !keys.is_empty()) {
            route.note_changes(self.tiles.view(Some(level)), keys);
        }
    }

    /// The indexes of the routes whose goals are within `reach` of a point: the nearest first, and of
    /// those the newest.
    #[inline]
    pub fn routes_near(&self, goal: Vec3, reach: f32) -> impl Iterator<Item = usize> {
        let middle = self.routes.partition_point(|route| route.goal.x < goal.x);
        let rank = move |index: usize| {
            let route = &self.routes[index];
            (route.goal.distance_squared(goal).to_bits(), !route.requested, index)
        };
        let mut last = None;
        std::iter::from_fn(move || {
            let mut best = ((reach * reach).to_bits(), u64::MAX, usize::MAX);
            // The routes are in order of X, so none beyond one that is too far along X can be nearer.
            let mut is_in_range = |index: &usize| {
                let (gap, candidate) = (self.routes[*index].goal.x - goal.x, rank(*index));
                if candidate < best && Some(candidate) > last {
                    best = candidate;
                }
                (gap * gap).to_bits() <= best.0
            };
            _ = (middle..self.routes.len()).all(|index| is_in_range(&index));
            _ = (0..middle).rev().all(|index| is_in_range(&index));
            last = Some(best);
            (best.2 != usize::MAX).then_some(best.2)
        })
    }
}
