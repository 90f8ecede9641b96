//! The route to one goal, shared by all the animals that use the same nav grid.
//!
//! The main search spreads from the goal towards the animals that are waiting. If that takes long, a
//! [`Scout`] searches from a waiting animal towards the goal. A scout that cannot reach the goal
//! finds the nearest place that it can reach. A *fallback* search from that place then serves the
//! animals that are cut off.
//!
//! A route is never thrown away for a change in the level or the goal. Animals ask for another, and
//! use this one until that has reached them.

use bevy_ecs::entity::Entity;
use bevy_math::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::features::routes::{
    goal_node::goal_node,
    guide::Guide,
    nav_grid::NavGrid,
    scout::Scout,
    search::{MAX_TILES, Search},
    shared::Shared,
    survey::Surveyor,
    tiles::{Place, TileView},
};

/// A turn ends once it has done this much work, in estimated microseconds.
const TURN_WORK: u32 = 40;

/// The number of turns after which a scout starts, unless the searches have ended sooner.
const SCOUT_AFTER_TURNS: u32 = 32;

/// Animals that have waited for this many steps set off straight.
const PATIENCE: u64 = 16;

/// A route is not replaced for a change in the level until it is this many steps old.
const MIN_LIFE: u64 = 24;

const MAX_FALLBACKS: usize = 16;
const MAX_WAITING: usize = 64;

#[derive(Serialize, Deserialize, Clone)]
pub(super) struct Route {
    /// In grid space, like the other points here.
    pub goal: Vec3,
    /// The step in which the route was requested.
    pub requested: u64,
    /// The last step in which the route was used.
    pub used: u64,
    /// Whether a tile has changed since one of the searches came to it.
    is_stale: bool,
    /// Whether the route before this one had found some animal to be cut off.
    follows_dead_end: bool,
    /// Whether the route has given up on some point. It then takes no more requests.
    pub is_overtaxed: bool,
    /// The queue of points that the route has been asked to reach.
    waiting: Vec<Vec3>,
    /// The step in which the first point in `waiting` became the first, and the turns spent on it.
    since: u64,
    turns: u32,
    /// The main search from the goal, followed by the fallback searches.
    pub searches: Vec<Shared<Search>>,
    scout: Option<Scout>,
    /// The journey of the hindmost animal that last used the route, where that was, and the index of
    /// its search. It is only for drawing.
    #[serde(skip)]
    pub hindmost: Option<(Entity, Vec3, usize)>,
}

impl Route {
    pub fn new(goal: Vec3, step: u64, follows_dead_end: bool) -> Self {
        Self {
            goal,
            requested: step,
            used: step,
            is_stale: false,
            follows_dead_end,
            is_overtaxed: false,
            waiting: Vec::new(),
            since: step,
            turns: 0,
            searches: Vec::new(),
            scout: None,
            hindmost: None,
        }
    }

    /// Whether the numbers are usable. A loaded save may hold any values.
    pub fn is_valid(&self, grid: &NavGrid) -> bool {
        let sources = self.all_searches().filter_map(|search| search.source);
        let nearest = self.scout.as_ref().map(|scout| scout.nearest);
        let mut points =
            self.waiting.iter().copied().chain([self.goal]).chain(sources).chain(nearest);
        points.all(|point| grid.contains(point))
    }

    fn all_searches(&self) -> impl Iterator<Item = &Shared<Search>> {
        self.searches.iter().chain(self.scout.as_ref().map(|scout| &scout.search))
    }

    /// Roughly the memory that the route takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.all_searches().map(|search| 200 + search.bytes()).sum::<usize>()
    }

    /// Notes that some tiles have changed.
    pub fn note_changes(&mut self, view: TileView, keys: &[IVec3]) {
        // A goal with no node has no tile in its search.
        let goal = view.grid.tile_at(self.goal);
        let is_by_the_goal = |key: &IVec3| (key.cmpge(goal - 1) & key.cmple(goal + 1)).all();
        self.is_stale = self.is_stale
            || keys.iter().any(is_by_the_goal)
            || self
                .all_searches()
                .any(|search| keys.iter().any(|key| search.labels.contains_key(key)));
        // A search that is under way would otherwise miss a door that has opened behind it.
        if self.is_busy() {
            let scout = self.scout.as_mut().map(|scout| &mut scout.search);
            for search in self.searches.iter_mut().chain(scout) {
                for &key in keys {
                    if search.labels.contains_key(&key) {
                        search.edit().reopen(view, key);
                    }
                }
            }
        }
    }

    /// Whether the level has changed under the route, and it is time to ask for another.
    #[inline]
    pub fn is_due_to_be_replaced(&self, step: u64) -> bool {
        !self.takes_requests(step) && self.is_stale && !self.is_busy()
    }

    #[inline]
    fn takes_requests(&self, step: u64) -> bool {
        !self.is_stale || step.wrapping_sub(self.requested) < MIN_LIFE
    }

    /// Whether an animal that the main search has not reached is surely cut off. A search during which
    /// the level has changed may have missed a way, so it takes two in a row.
    pub fn is_conclusive(&self) -> bool {
        !self.is_stale || self.follows_dead_end
    }

    pub fn has_dead_end(&self) -> bool {
        self.searches.len() > 1 || self.is_overtaxed
    }

    #[inline]
    pub fn is_busy(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Whether the first point in `waiting` has waited for long.
    pub fn is_slow(&self, step: u64) -> bool {
        self.is_busy() && step.wrapping_sub(self.since) > PATIENCE
    }

    /// Whether the route has given up because the search from the goal stopped at its limit.
    pub fn is_too_large(&self) -> bool {
        self.is_overtaxed && self.searches.first().is_some_and(|search| search.is_full())
    }

    /// Whether the route may have given up only because animals that are cut off used up its search.
    /// The rest then get one more route, which starts with them.
    pub fn is_used_up(&self) -> bool {
        self.is_too_large() && self.searches.len() > 1 && !self.follows_dead_end
    }

    /// The way from a place, and the index of the search that it is from.
    #[inline]
    pub fn guide(&self, view: TileView, place: &Place, is_rough: bool) -> Option<(Guide, usize)> {
        let mut searches = self.searches.iter().enumerate();
        searches.find_map(|(index, search)| Some((search.guide(view, place, is_rough)?, index)))
    }

    /// Asks the route to reach a point.
    pub fn request(&mut self, grid: &NavGrid, point: Vec3, step: u64) {
        self.used = step;
        let is_new =
            || self.waiting.iter().all(|&other| grid.tile_at(other) != grid.tile_at(point));
        if !self.is_overtaxed
            && self.takes_requests(step)
            && self.waiting.len() < MAX_WAITING
            && is_new()
        {
            self.since = if self.is_busy() { self.since } else { step };
            self.waiting.push(point);
        }
    }

    /// Does a little work towards the first point in `waiting`.
    pub fn take_turn(&mut self, surveyor: &mut Surveyor) {
        let Some(&point) = self.waiting.first() else { return };
        surveyor.work += 1;
        if self.searches.is_empty() {
            let source = goal_node(surveyor, self.goal);
            return self.searches.push(Shared::new(Search::new(surveyor, source)));
        }
        surveyor.need_cells(surveyor.tiles.grid.tile_at(point));
        let view = surveyor.view();
        let Ok(place) = view.place(point) else { return self.next_point(surveyor.step) };
        let (centre, mut searches) = (place.centre(), self.searches.iter().enumerate());
        match searches
            .find_map(|(index, search)| Some((index, search.distance_from(view, &place)?)))
        {
            Some((index, distance))
                if self.searches[index].may_improve(view.grid, point, distance) =>
            {
                return self.advance(surveyor, index, point);
            }
            Some(_) => return self.next_point(surveyor.step),
            None => self.turns = self.turns.saturating_add(1),
        }

        // The searches take turns, and so does the scout.
        let count = self.searches.len();
        let mut order = (0..count).map(|index| (index + self.turns as usize / 3) % count);
        let next = order.find(|&index| !self.searches[index].has_ended());
        // A scout that has gone far and gets no nearer is seldom the first to end.
        let is_lost = |scout: &Scout| !scout.is_getting_nearer();
        let interval = if self.scout.as_ref().is_some_and(is_lost) { 12 } else { 3 };
        let is_scouts_turn =
            next.is_none() || self.turns > SCOUT_AFTER_TURNS && self.turns.is_multiple_of(interval);
        if is_scouts_turn && self.scout_from(surveyor, centre, next.is_none()) {
            return;
        }
        match next {
            Some(index) => self.advance(surveyor, index, point),
            None => (self.is_overtaxed, self.scout, self.waiting) = (true, None, Vec::new()),
        }
    }

    fn next_point(&mut self, step: u64) {
        self.waiting.remove(0);
        (self.since, self.turns, self.scout) = (step, 0, None);
    }

    fn advance(&mut self, surveyor: &mut Surveyor, index: usize, towards: Vec3) {
        let (search, grid) = (self.searches[index].edit(), surveyor.tiles.grid);
        search.aim_at(surveyor, towards);
        let end = surveyor.work + TURN_WORK;
        while surveyor.work < end && !search.has_ended() {
            if search
                .advance(surveyor)
                .is_some_and(|portal| grid.tile_at(portal) == grid.tile_at(towards))
            {
                break;
            }
        }
    }

    /// Starts or advances the scout from a node. Returns false if scouting is of no use.
    fn scout_from(
        &mut self,
        surveyor: &mut Surveyor,
        from: Vec3,
        have_searches_ended: bool,
    ) -> bool {
        let Some(scout) = &mut self.scout else {
            self.scout = Some(Scout::new(surveyor, from, self.goal));
            return true;
        };
        let view = surveyor.view();
        let mut sources = self.searches.iter().filter_map(|search| view.place(search.source?).ok());
        let has_met_one = sources.any(|source| scout.search.distance_from(view, &source).is_some());
        // If the scout is still getting nearer when the main search has hit its limit, the goal is
        // just too far.
        let is_too_far = self.searches[0].is_full()
            && scout.is_getting_nearer()
            && scout.search.labels.len() > MAX_TILES / 16;
        if has_met_one || is_too_far {
            return false;
        }
        let goes_on = |scout: &Scout| {
            !scout.search.has_ended() && (!have_searches_ended || scout.is_getting_nearer())
        };
        if goes_on(scout) {
            let end = surveyor.work + TURN_WORK;
            while surveyor.work < end && goes_on(scout) {
                scout.advance(surveyor, self.goal);
            }
            return true;
        }
        let nearest = Some(scout.nearest);
        let is_new = self.searches.iter().all(|search| search.source != nearest);
        let is_cut_off = have_searches_ended || scout.search.is_complete();
        let needs_fallback = is_cut_off && is_new && self.searches.len() <= MAX_FALLBACKS;
        if needs_fallback {
            let mut fallback = Search::new(surveyor, nearest);
            // The animal is shut in, and a change in any tile of its enclosure may let it out.
            for &key in scout.search.labels.keys().filter(|_| scout.search.is_complete()) {
                fallback.labels.entry(key).or_default();
            }
            self.scout = None;
            self.searches.push(Shared::new(fallback));
        }
        needs_fallback
    }
}
