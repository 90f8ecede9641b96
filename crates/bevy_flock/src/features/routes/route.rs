//! The route to one goal, shared by all the animals that use the same nav grid.
//!
//! The main search spreads from the goal towards the boids that are waiting. If that takes long, a
//! *scout* searches from a waiting boid towards the goal. A scout that cannot reach the goal finds
//! the nearest place that it can reach. A *fallback* search from that place then serves the boids
//! that are cut off.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::features::routes::{
    flow_field::{FlowField, Sample, nodes_near},
    nav_grid::{GridKind, NavGrid},
    search::Search,
    tile_cache::TileLoader,
};

/// The number of turns after which a scout starts, unless the searches have ended sooner.
const SCOUT_AFTER_TURNS: u32 = 32;

/// Once the searches have ended, a scout gives up after this many turns that bring it no nearer.
const MAX_IDLE_TURNS: u32 = 96;

const MAX_FALLBACKS: usize = 16;
pub(super) const MAX_WAITING: usize = 16;

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
pub(crate) struct Route {
    /// The nav grid that the route runs on. Saves know the field by this name.
    pub(super) lattice: NavGrid,
    /// In grid space, like the other points here.
    pub(super) goal: Vec3,
    /// The step in which the route was requested, and the id of the boid that asked. Routes are
    /// sorted by this.
    pub(super) origin: (u64, u64),
    /// The last step in which the route was used, and where its hindmost user then was.
    pub(super) used: (u64, Vec3),
    /// The queue of points that the route has been asked to reach.
    pub(super) waiting: Vec<Vec3>,
    /// Whether the route has given up on some point. It then takes no more requests.
    pub(super) is_overtaxed: bool,
    /// The number of turns spent on the first point in `waiting`.
    turns: u32,
    /// The main search from the goal, followed by the fallback searches.
    searches: Vec<Search>,
    scout: Option<Scout>,
}

/// A search from a waiting boid towards the goal, to find out whether the boid is cut off.
#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
struct Scout {
    search: Search,
    /// The nearest point to the goal that the scout has reached.
    nearest: Vec3,
    /// The number of turns since `nearest` last improved.
    idle: u32,
}

/// What a route tells one animal.
#[derive(Clone, Copy)]
pub(super) struct RouteSample<'a> {
    pub direction: Vec3,
    /// The distance left along the route, in metres weighted by the cost factors.
    pub distance: f32,
    /// The node that was sampled.
    pub node: Vec3,
    pub search: &'a Search,
    /// Whether the sample is from a fallback search, and so does not lead to the goal.
    pub is_cut_off: bool,
}

impl Route {
    pub(super) fn new(grid: NavGrid, goal: Vec3, origin: (u64, u64), from: Vec3) -> Self {
        let (used, waiting, searches) = ((origin.0, from), vec![from], Vec::new());
        Self {
            lattice: grid,
            goal,
            origin,
            used,
            waiting,
            is_overtaxed: false,
            turns: 0,
            searches,
            scout: None,
        }
    }

    /// Whether the numbers are usable. A loaded save may hold any values.
    pub(super) fn is_valid(&self) -> bool {
        let mut points = self
            .waiting
            .iter()
            .copied()
            .chain([self.goal, self.used.1])
            .chain(self.scout.as_ref().map(|scout| scout.nearest));
        self.lattice.is_valid() && points.all(|point| self.lattice.contains(point))
    }

    /// Restarts the route if the level has changed under any of its searches.
    pub(super) fn revalidate(&mut self, loader: &mut TileLoader) {
        let scout = self.scout.as_mut().map(|scout| &mut scout.search);
        if !self.searches.iter_mut().chain(scout).all(|search| search.revalidate(loader)) {
            *self = Self {
                used: self.used,
                turns: self.turns,
                ..Self::new(self.lattice, self.goal, self.origin, self.used.1)
            };
        }
    }

    /// Samples the route in the cell of a point. The error holds the point that the route has yet
    /// to reach, or `None` if the cell has no node.
    #[inline]
    pub(super) fn sample_at(&self, point: Vec3) -> Result<RouteSample<'_>, Option<Vec3>> {
        let mut unreached = Some(point);
        for (index, search) in self.searches.iter().enumerate() {
            match search.sample_at(&self.lattice, point) {
                (Sample::Reached(direction, distance), node) => {
                    return Ok(RouteSample {
                        direction,
                        distance,
                        node,
                        search,
                        is_cut_off: index > 0,
                    });
                }
                (Sample::Unreached(node), _) if index == 0 => unreached = Some(node),
                (Sample::Unreached(_), _) => {}
                (Sample::NoNode, _) => return Err(None),
            }
        }
        Err(unreached)
    }

    /// Takes one turn: about one tile's work towards the first point in `waiting`. Returns the cost
    /// in microseconds.
    pub(super) fn take_turn(&mut self, loader: &mut TileLoader) -> u32 {
        let Some(&first) = self.waiting.first() else { return 0 };
        if self.searches.is_empty() {
            let source = self.goal_node(loader);
            return self.add_search(loader, source);
        }
        let Err(Some(point)) = self.sample_at(first) else {
            self.waiting.remove(0);
            (self.turns, self.scout) = (0, None);
            return 1;
        };
        // The searches take turns, and so does the scout.
        self.turns = self.turns.saturating_add(1);
        let (count, is_tile_loaded) = (
            self.searches.len(),
            self.searches[0].field().is_some_and(|field| field.has_tile_at(&self.lattice, point)),
        );
        let is_scouts_turn =
            is_tile_loaded && self.turns > SCOUT_AFTER_TURNS && self.turns.is_multiple_of(3);
        if let Some(cost) =
            is_scouts_turn.then(|| self.advance_scout(loader, point, false)).flatten()
        {
            return cost;
        }
        let mut order = (0..count).map(|index| {
            if is_tile_loaded { (index + self.turns as usize / 3) % count } else { index }
        });
        let cost = order.find_map(|index| Some(self.searches[index].advance(loader, point)?.0));
        cost.or_else(|| self.advance_scout(loader, point, true)).unwrap_or_else(|| {
            (self.is_overtaxed, self.scout) = (true, None);
            self.waiting.clear();
            1
        })
    }

    /// The node that the goal snaps to. Prefers one in sight, as the nearest may be behind a wall.
    fn goal_node(&self, loader: &mut TileLoader) -> Vec3 {
        let (grid, nodes) = (&self.lattice, nodes_near(loader, self.goal));
        let Some(&nearest) = nodes.first() else { return self.goal };
        let is_in_sight = |&node: &Vec3| {
            let path = self.goal - node;
            let path = if grid.kind() == GridKind::Floors { path.with_y(0.0) } else { path };
            let around =
                loader.level.around(Entity::PLACEHOLDER, &grid.habitat, None, grid.swizzle(node));
            around.is_clear(grid.swizzle(node), grid.swizzle(path))
        };
        let is_about_as_near = |&node: &Vec3| {
            grid.snap_distance(node, self.goal)
                <= grid.snap_distance(nearest, self.goal) + 3.0 * grid.cell
        };
        nodes.into_iter().take_while(is_about_as_near).take(64).find(is_in_sight).unwrap_or(nearest)
    }

    fn add_search(&mut self, loader: &mut TileLoader, from: Vec3) -> u32 {
        let (search, cost) = Search::new(loader, from);
        self.searches.push(search);
        cost + 10
    }

    /// Starts or advances the scout from a point. Returns the cost in microseconds, or `None` if
    /// scouting is of no use.
    fn advance_scout(
        &mut self,
        loader: &mut TileLoader,
        from: Vec3,
        searches_ended: bool,
    ) -> Option<u32> {
        let (grid, goal, is_too_large) = (&self.lattice, self.goal, self.is_too_large());
        let Some(Scout { search, nearest, idle }) = &mut self.scout else {
            let (search, cost) = Search::new(loader, from);
            self.scout = Some(Scout { search, nearest: from, idle: 0 });
            return Some(cost + 10);
        };
        let mut sources = self.searches.iter().filter_map(|search| search.field()?.source);
        // If the scout is still getting nearer when the main search has hit its limit, the goal is
        // just too far.
        if sources.any(|source| search.has_reached(grid, source))
            || is_too_large && *idle < MAX_IDLE_TURNS
        {
            return None;
        }
        if let Some((cost, tile)) = (!searches_ended || *idle < MAX_IDLE_TURNS)
            .then(|| search.advance(loader, goal))
            .flatten()
        {
            let found = search.field().and_then(|field| field.nearest_in(grid, tile, goal));
            match found.filter(|&(distance, _)| distance < grid.snap_distance(*nearest, goal)) {
                Some((_, point)) => (*nearest, *idle) = (point, 0),
                None => *idle = idle.saturating_add(1),
            }
            return Some(cost + 20);
        }
        let (nearest, is_enclosed) = (*nearest, search.field().is_some_and(FlowField::is_complete));
        let is_known = self.searches[1..].iter().any(|search| search.from == nearest);
        ((searches_ended || is_enclosed) && !is_known && self.searches.len() <= MAX_FALLBACKS).then(
            || {
                self.scout = None;
                self.add_search(loader, nearest)
            },
        )
    }

    /// Whether the first point in `waiting` has waited for long.
    pub(super) fn is_slow(&self) -> bool {
        self.turns > 5 * SCOUT_AFTER_TURNS
    }

    /// Whether the search from the goal has stopped at its limit.
    pub(super) fn is_too_large(&self) -> bool {
        self.searches.first().and_then(Search::field).is_some_and(FlowField::is_full)
    }

    /// The path from the route's hindmost user, in grid space.
    pub(super) fn trace(&self) -> Vec<Vec3> {
        let Some((sample, field)) = self
            .sample_at(self.used.1)
            .ok()
            .and_then(|sample| Some((sample, sample.search.field()?)))
        else {
            return Vec::new();
        };
        let (grid, mut path, mut at) = (&self.lattice, vec![sample.node], sample.node);
        let mut remaining = sample.distance;
        // Follow the flow as an animal would, and follow the links where the flow leaves the nodes.
        loop {
            let Sample::Reached(direction, _) = field.sample_at(grid, at).0 else { return path };
            let ahead = [1.0, 2.0].into_iter().map(|cells| at + direction * grid.cell * cells);
            let onwards =
                ahead.chain(field.next(grid, field.sample_at(grid, at).1)).find_map(|point| {
                    match field.sample_at(grid, point) {
                        (Sample::Reached(_, distance), node) if distance < remaining => {
                            Some((point.with_y(node.y), distance))
                        }
                        _ => None,
                    }
                });
            let Some(next) = onwards else { return path };
            (at, remaining) = next;
            path.push(at);
        }
    }
}
