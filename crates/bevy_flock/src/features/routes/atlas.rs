//! The tiles that answer a game's own questions. They are kept apart from those of the routes, so that
//! a question changes nothing in a run. No change in the level is tracked: each question checks the tiles that it uses.

use std::{cmp::Reverse, collections::BinaryHeap, time::Duration};

use bevy_ecs::entity::Entity;
use bevy_math::{IVec3, Vec3};
use bevy_platform::collections::HashSet;

use crate::{
    features::routes::{
        goal_node::{SNAP_CELLS, goal_node},
        nav_grid::{DIRECTIONS, GridKind, NavGrid},
        search::{MAX_TILES, entrance},
        shared::{ByTile, Shared},
        survey::Surveyor,
        tile::Portal,
        tiles::{TileState, Tiles},
    },
    level::store::{Level, TerrainId},
    profile::SpeciesProfile,
};

/// The most memory for tiles between questions.
const MAX_BYTES: u64 = 96 << 20;

/// The farthest that a place is looked for, in cells on a floor or in a plane, and in a volume.
const FARTHEST_CELLS: [f32; 2] = [256.0, 32.0];

/// A question that is not asked again within this time starts afresh, since the level may have changed.
const PATIENCE: Duration = Duration::from_secs(1);

/// The estimated microseconds that it takes to pass through a portal of a known tile.
const PORTAL_WORK: u32 = 2;

#[derive(Default)]
pub(in crate::features) struct Atlas {
    maps: Vec<Shared<Tiles>>,
    terrain: TerrainId,
    pending: Vec<Question>,
}

/// A search for a way that has used up its budget.
struct Question {
    /// The grid, and the nodes at its ends.
    subject: (NavGrid, [Vec3; 2]),
    /// One from each end. Whichever end is shut in tells so soon, however large the rest of the level is.
    floods: [Flood; 2],
    /// The tiles that they have come to.
    tiles: HashSet<IVec3>,
    last_asked: Duration,
}

/// One question's view of the tiles.
struct Reader<'a> {
    surveyor: Surveyor<'a>,
    /// The tiles that are known to be up to date.
    checked: HashSet<IVec3>,
}

impl Atlas {
    fn open<'a>(&'a mut self, level: &'a Level, grid: NavGrid) -> Reader<'a> {
        let is_full = self.maps.iter().map(|tiles| tiles.bytes).sum::<u64>() > MAX_BYTES;
        if std::mem::replace(&mut self.terrain, level.terrain()) != self.terrain || is_full {
            self.maps.clear();
        }
        let index = self.maps.iter().position(|tiles| tiles.grid == grid).unwrap_or_else(|| {
            self.maps.push(Shared::new(Tiles { grid, entries: ByTile::default(), bytes: 0 }));
            self.maps.len() - 1
        });
        let surveyor =
            Surveyor { tiles: &mut self.maps[index], level, step: 0, work: 0, changed: Vec::new() };
        Reader { surveyor, checked: HashSet::new() }
    }

    /// The point itself, put on its floor, if it is at a node. Otherwise the middle of the nearest node.
    pub fn nearest_place(
        &mut self,
        level: &Level,
        profile: &SpeciesProfile,
        point: Vec3,
        radius: f32,
    ) -> Option<Vec3> {
        let grid = NavGrid::of(profile, level);
        let goal =
            Some(grid.swizzle(point)).filter(|&goal| grid.is_valid() && grid.contains(goal))?;
        let reach =
            radius.min(FARTHEST_CELLS[usize::from(grid.kind() == GridKind::Volume)] * grid.cell);
        let (mut reader, mut best) = (self.open(level, grid), None::<(f32, Vec3)>);
        let gap = |key: &IVec3| {
            let from_middle = grid.flatten(goal - grid.square(*key).middle());
            (from_middle.abs() - grid.tile_width() / 2.0).max(Vec3::ZERO).length()
        };
        let mut keys: Vec<_> = grid.tiles_round(goal, reach).collect();
        keys.sort_by_cached_key(|key| gap(key).to_bits());
        for key in keys {
            if gap(&key) > best.map_or(reach, |(distance, _)| distance) {
                break;
            }
            reader.check(key);
            let nodes = reader.surveyor.view().cells(key)?.1.points(|_| true);
            for node in nodes
                .map(|node| if grid.kind() == GridKind::Plane { node.with_y(goal.y) } else { node })
            {
                let node = match grid.kind() {
                    _ if grid.cell_of(node) != grid.cell_of(goal) => node,
                    GridKind::Floors => goal.with_y(node.y),
                    _ => goal,
                };
                let distance = grid.snap_distance(node, goal);
                if node.distance(goal) <= radius && best.is_none_or(|(least, _)| distance < least) {
                    best = Some((distance, node));
                }
            }
        }
        Some(grid.swizzle(best?.1))
    }

    /// Whether there is a way between two `ends`, or `None` if that takes more surveying than a `budget`
    /// of estimated microseconds. The same question then goes on from there.
    pub fn has_way(
        &mut self,
        level: &Level,
        profile: &SpeciesProfile,
        ends: [Vec3; 2],
        (budget, now): (u32, Duration),
    ) -> Option<bool> {
        let mut grid = NavGrid::of(profile, level);
        if !(grid.is_valid() && ends.iter().all(|&end| grid.contains(grid.swizzle(end)))) {
            return Some(false);
        }
        let around = level.around(Entity::PLACEHOLDER, &profile.habitat, None, ends[0]);
        if grid.kind() == GridKind::Floors && around.is_floating(ends[0]) {
            grid.height = Some((ends[0].y / grid.cell).round() * grid.cell);
        }
        let mut pending = std::mem::take(&mut self.pending);
        pending.retain(|question| now.saturating_sub(question.last_asked) <= PATIENCE);
        let answer = self.open(level, grid).has_way(ends, (budget, now), &mut pending);
        self.pending = pending;
        answer
    }
}

impl Reader<'_> {
    fn has_way(
        &mut self,
        ends: [Vec3; 2],
        (budget, now): (u32, Duration),
        pending: &mut Vec<Question>,
    ) -> Option<bool> {
        let grid = self.surveyor.tiles.grid;
        let [Some(start), Some(goal)] = ends.map(|end| {
            let end = grid.swizzle(end);
            grid.tiles_round(end, SNAP_CELLS * grid.cell).for_each(|key| self.check(key));
            goal_node(&mut self.surveyor, end)
        }) else {
            return Some(false);
        };
        let view = self.surveyor.view();
        let [one, other] =
            [start, goal].map(|end| view.place(end).ok().map(|at| (at.key, at.node().region)));
        if one == other {
            return Some(true);
        }
        let subject = (grid, [start, goal]);
        let mut question = pending
            .extract_if(.., |question| question.subject == subject)
            .next()
            .unwrap_or_else(|| {
                let floods = [Flood::new(self, start, goal), Flood::new(self, goal, start)];
                Question { subject, floods, tiles: HashSet::new(), last_asked: now }
            });
        self.surveyor.work = 0;
        while self.surveyor.work <= budget {
            self.surveyor.work += 2 * PORTAL_WORK;
            for flood in &mut question.floods {
                if let Some(has_way) = flood.advance(self, &mut question.tiles) {
                    return Some(has_way);
                }
            }
            if question.tiles.len() > 2 * MAX_TILES {
                return Some(false);
            }
        }
        pending.push(Question { last_asked: now, ..question });
        None
    }

    /// Surveys a tile, unless it is known and the level is the same under it.
    fn check(&mut self, key: IVec3) {
        if !self.checked.insert(key) {
            return;
        }
        let Surveyor { tiles, level, .. } = &self.surveyor;
        let (world, square) = (level.world_conditions(tiles.grid.cell), tiles.grid.square(key));
        let is_current = tiles.entries.get(&key).is_some_and(|entry| {
            entry.tile.conditions.world.is_same_for(&world, square, entry.tile.shore)
                && tiles.state_in(level, key) == TileState::Current
        });
        if !is_current {
            self.surveyor.survey(key);
        }
    }
}

/// A greedy search over the portals from one node towards another.
struct Flood {
    target: Vec3,
    /// The portals to leave by, as the bits of their distance to the target, their points and their sides.
    open: BinaryHeap<Reverse<(u32, [u32; 3], u8)>>,
    /// Each portal that has been come to, by its tile and its index.
    seen: HashSet<(IVec3, usize)>,
}

impl Flood {
    fn new(reader: &Reader, from: Vec3, target: Vec3) -> Self {
        let mut flood = Self { target, open: BinaryHeap::new(), seen: HashSet::new() };
        if let Ok(place) = reader.surveyor.view().place(from) {
            for (index, opening) in place.cells.graph.openings.iter().enumerate() {
                if opening.field.distance(place.index).is_some() {
                    flood.add(place.key, index, &place.tile.portals);
                }
            }
        }
        flood
    }

    fn add(&mut self, key: IVec3, index: usize, portals: &[Portal]) {
        if self.seen.insert((key, index)) {
            let Portal { point, side, .. } = portals[index];
            let distance = point.distance(self.target).to_bits();
            self.open.push(Reverse((distance, point.to_array().map(f32::to_bits), side)));
        }
    }

    /// Passes through one portal. Returns whether there is a way, once that is known.
    fn advance(&mut self, reader: &mut Reader, tiles: &mut HashSet<IVec3>) -> Option<bool> {
        let Some(Reverse((_, behind, side))) = self.open.pop() else { return Some(false) };
        let grid = reader.surveyor.tiles.grid;
        let point = Vec3::from(behind.map(f32::from_bits))
            + DIRECTIONS[usize::from(side)].as_vec3() * grid.cell;
        let key = grid.contains(point).then(|| grid.tile_at(point))?;
        tiles.insert(key);
        reader.check(key);
        let (tile, index) = entrance(&mut reader.surveyor, point, side ^ 1)?;
        if key == grid.tile_at(self.target)
            && let Ok(target) = reader.surveyor.view().place(self.target)
            && target.cells.graph.openings[index].field.distance(target.index).is_some()
        {
            return Some(true);
        }
        self.seen.insert((key, index));
        let across = tile.portals[index].ways.iter().map(|&(other, _)| usize::from(other));
        let all = (0..tile.portals.len()).filter(|_| tile.is_open);
        across.chain(all).for_each(|other| self.add(key, other, &tile.portals));
        None
    }
}
