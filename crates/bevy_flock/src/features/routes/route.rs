//! The way to one goal, for all the animals of one kind.
//!
//! A search spreads from the goal towards whoever is waiting. If that takes long, a scout searches
//! from there towards the goal. One that cannot get there gives the nearest place that it can get to,
//! and a search from that place, a refuge, serves those who are cut off.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::features::routes::{
    flow_field::{FlowField, Reading, nodes_near},
    nav_grid::{Kind, NavGrid},
    search::Search,
    tile_cache::Map,
};

/// The turns after which a scout sets out, unless the search has ended sooner.
const PATIENCE: u32 = 32;

/// Once the search has ended, a scout gives up after this many turns that bring it no nearer.
const PERSISTENCE: u32 = 96;

const MOST_REFUGES: usize = 16;
pub(super) const MOST_WAITING: usize = 16;

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
pub(crate) struct Route {
    pub(super) lattice: NavGrid,
    pub(super) goal: Vec3,
    /// The step in which it was asked for, and the id of the boid that asked. They put routes in order.
    pub(super) origin: (u64, u64),
    /// The last step in which it was used, and where the hindmost of its users then was.
    pub(super) used: (u64, Vec3),
    /// The places that it is to reach, in turn.
    pub(super) waiting: Vec<Vec3>,
    /// Whether there is a place that it had to give up on.
    pub(super) is_overtaxed: bool,
    /// The turns that it has spent on the first of those that are waiting.
    turns: u32,
    /// That from the goal, and then the refuges.
    searches: Vec<Search>,
    scout: Option<Scout>,
}

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
struct Scout {
    search: Search,
    nearest: Vec3,
    /// The turns since it found that.
    idle: u32,
}

/// What a route tells one animal.
#[derive(Clone, Copy)]
pub(super) struct Advice<'a> {
    pub way: Vec3,
    pub distance: f32,
    /// The node that this holds for.
    pub node: Vec3,
    pub search: &'a Search,
    pub is_cut_off: bool,
}

impl Route {
    pub(super) fn new(lattice: NavGrid, goal: Vec3, origin: (u64, u64), from: Vec3) -> Self {
        let (used, waiting, searches) = ((origin.0, from), vec![from], Vec::new());
        Self {
            lattice,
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

    /// A save may hold any numbers.
    pub(super) fn is_sound(&self) -> bool {
        let mut points = self
            .waiting
            .iter()
            .copied()
            .chain([self.goal, self.used.1])
            .chain(self.scout.as_ref().map(|own| own.nearest));
        self.lattice.is_sound() && points.all(|own| self.lattice.holds(own))
    }

    /// Starts again if the level has changed where it has been.
    pub(super) fn revise(&mut self, map: &mut Map) {
        let scout = self.scout.as_mut().map(|own| &mut own.search);
        if !self.searches.iter_mut().chain(scout).all(|own| own.revise(map)) {
            *self = Self {
                used: self.used,
                turns: self.turns,
                ..Self::new(self.lattice, self.goal, self.origin, self.used.1)
            };
        }
    }

    /// What it tells an animal in the cell of a point. Else it gives the point that it has yet to reach,
    /// unless there is no room there.
    #[inline]
    pub(super) fn advise(&self, point: Vec3) -> Result<Advice<'_>, Option<Vec3>> {
        let mut lacking = Some(point);
        for (number, search) in self.searches.iter().enumerate() {
            match search.read(&self.lattice, point) {
                (Reading::Reached(way, distance), node) => {
                    return Ok(Advice { way, distance, node, search, is_cut_off: number > 0 });
                }
                (Reading::Unreached(node), _) if number == 0 => lacking = Some(node),
                (Reading::Unreached(_), _) => {}
                (Reading::Blank, _) => return Err(None),
            }
        }
        Err(lacking)
    }

    /// Works a little for the first that is waiting, and gives the cost in microseconds.
    pub(super) fn take_turn(&mut self, map: &mut Map) -> u32 {
        let Some(&first) = self.waiting.first() else { return 0 };
        if self.searches.is_empty() {
            let source = self.source(map);
            return self.add_search(map, source);
        }
        let Err(Some(point)) = self.advise(first) else {
            self.waiting.remove(0);
            (self.turns, self.scout) = (0, None);
            return 1;
        };
        // The searches take turns, and so does the scout.
        self.turns = self.turns.saturating_add(1);
        let (count, is_seen) = (
            self.searches.len(),
            self.searches[0].field().is_some_and(|own| own.has_seen(&self.lattice, point)),
        );
        let is_scouts_turn = is_seen && self.turns > PATIENCE && self.turns.is_multiple_of(3);
        if let Some(cost) = is_scouts_turn.then(|| self.scout(map, point, false)).flatten() {
            return cost;
        }
        let mut order = (0..count)
            .map(|own| if is_seen { (own + self.turns as usize / 3) % count } else { own });
        let cost = order.find_map(|own| Some(self.searches[own].advance(map, point)?.0));
        cost.or_else(|| self.scout(map, point, true)).unwrap_or_else(|| {
            (self.is_overtaxed, self.scout) = (true, None);
            self.waiting.clear();
            1
        })
    }

    /// The node that stands for the goal. The nearest may be behind a wall.
    fn source(&self, map: &mut Map) -> Vec3 {
        let (lattice, nodes) = (&self.lattice, nodes_near(map, self.goal));
        let Some(&nearest) = nodes.first() else { return self.goal };
        let is_in_sight = |&node: &Vec3| {
            let path = self.goal - node;
            let path = if lattice.kind() == Kind::Floors { path.with_y(0.0) } else { path };
            let around =
                map.level.around(Entity::PLACEHOLDER, &lattice.habitat, None, lattice.mapped(node));
            around.is_clear(lattice.mapped(node), lattice.mapped(path))
        };
        let is_about_as_near = |&node: &Vec3| {
            lattice.gap(node, self.goal) <= lattice.gap(nearest, self.goal) + 3.0 * lattice.cell
        };
        nodes.into_iter().take_while(is_about_as_near).take(64).find(is_in_sight).unwrap_or(nearest)
    }

    fn add_search(&mut self, map: &mut Map, from: Vec3) -> u32 {
        let (search, cost) = Search::new(map, from);
        self.searches.push(search);
        cost + 10
    }

    /// Takes a turn for the scout from a point, if it has any use. It `is_last` if all the searches have ended.
    fn scout(&mut self, map: &mut Map, from: Vec3, is_last: bool) -> Option<u32> {
        let (lattice, goal, is_too_large) = (&self.lattice, self.goal, self.is_too_large());
        let Some(Scout { search, nearest, idle }) = &mut self.scout else {
            let (search, cost) = Search::new(map, from);
            self.scout = Some(Scout { search, nearest: from, idle: 0 });
            return Some(cost + 10);
        };
        let mut sources = self.searches.iter().filter_map(|own| own.field()?.source);
        // If it is still getting nearer when the search has hit its limit, the goal is just too far.
        if sources.any(|source| search.has_reached(lattice, source))
            || is_too_large && *idle < PERSISTENCE
        {
            return None;
        }
        if let Some((cost, tile)) =
            (!is_last || *idle < PERSISTENCE).then(|| search.advance(map, goal)).flatten()
        {
            let found = search.field().and_then(|own| own.nearest_in(lattice, tile, goal));
            match found.filter(|own| own.0 < lattice.gap(*nearest, goal)) {
                Some((_, point)) => (*nearest, *idle) = (point, 0),
                None => *idle = idle.saturating_add(1),
            }
            return Some(cost + 20);
        }
        let (nearest, is_shut_in) = (*nearest, search.field().is_some_and(FlowField::is_complete));
        let is_known = self.searches[1..].iter().any(|own| own.from == nearest);
        ((is_last || is_shut_in) && !is_known && self.searches.len() <= MOST_REFUGES).then(|| {
            self.scout = None;
            self.add_search(map, nearest)
        })
    }

    /// Whether the first that is waiting has done so for long.
    pub(super) fn is_slow(&self) -> bool {
        self.turns > 5 * PATIENCE
    }

    /// Whether the search from the goal has stopped at its limit.
    pub(super) fn is_too_large(&self) -> bool {
        self.searches.first().and_then(Search::field).is_some_and(FlowField::is_full)
    }

    /// The way from its hindmost user, on the map.
    pub(super) fn trace(&self) -> Vec<Vec3> {
        let Some((advice, field)) =
            self.advise(self.used.1).ok().and_then(|own| Some((own, own.search.field()?)))
        else {
            return Vec::new();
        };
        let (lattice, mut line, mut at) = (&self.lattice, vec![advice.node], advice.node);
        let mut left = advice.distance;
        // It goes as an animal would, and by the links where that leads off the nodes.
        loop {
            let Reading::Reached(way, _) = field.read(lattice, at).0 else { return line };
            let ahead = [1.0, 2.0].into_iter().map(|cells| at + way * lattice.cell * cells);
            let onwards =
                ahead.chain(field.next(lattice, field.read(lattice, at).1)).find_map(|point| {
                    match field.read(lattice, point) {
                        (Reading::Reached(_, distance), node) if distance < left => {
                            Some((point.with_y(node.y), distance))
                        }
                        _ => None,
                    }
                });
            let Some(next) = onwards else { return line };
            (at, left) = next;
            line.push(at);
        }
    }
}
