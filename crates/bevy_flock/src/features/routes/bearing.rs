//! Which way one boid's goal lies, and how far.

use bevy_math::Vec3;

use crate::{
    features::routes::{
        cells::Cells,
        guide::Guide,
        nav_grid::{GridKind, NavGrid},
        state::{Request, Routes},
        tiles::{Missing, Place},
    },
    level::{query::surroundings::Surroundings, store::Level},
    profile::rules::habitat::Medium,
    simd::prefetch::CAN_PREFETCH,
    snapshot::{Body, Snapshot, aim::Aim},
};

/// A goal that has moved fewer cells than this counts as not having moved.
const SAME_GOAL_CELLS: f32 = 2.0;

/// The age in steps after which a route is replaced if its goal has moved at all.
const STALE_AFTER: u64 = 128;

/// The most routes that a boid tries while it waits for the best one.
const MAX_OTHER_ROUTES: usize = 6;

/// Beyond this many tiles from its goal, a boid's distance need not be exact.
const NEAR_TILES: f32 = 3.0;

/// An animal is beside a solid within this many cells of it.
pub(super) const BESIDE_CELLS: f32 = 4.0;

/// Works out the bearings of one species' boids from one step's routes.
pub(super) struct Navigator<'a> {
    pub snapshot: &'a Snapshot,
    pub level: &'a Level,
    pub routes: &'a Routes,
    pub grid: NavGrid,
}

#[derive(Clone, Copy)]
pub(super) struct Bearing {
    /// A unit vector, or zero.
    pub direction: Vec3,
    /// The distance left to the goal, in metres. Along a route, cells near an edge count for more.
    pub distance: f32,
    pub guidance: Guidance,
    /// Whether the boid cannot get to its goal.
    pub is_cut_off: bool,
    /// The nearest place to its goal that a boid which is cut off is led to, if that is known.
    pub dead_end: Option<Vec3>,
    /// Whether the boid's route leads to a place near its goal, or is from before a change in the level.
    pub is_approximate: bool,
    /// Whether the boid or its goal is too far from the origin for the grid.
    pub is_off_the_grid: bool,
    pub requests: [Option<Request>; 2],
}

/// Where a bearing comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guidance {
    /// The straight line to the goal.
    Direct,
    /// The straight line, which the tiles of the map with this index show to be clear.
    Clear(usize),
    /// One search of one route of one map, by their indexes, read at a point in grid space.
    /// The distance is [that of its guide](Guide::rough_distance).
    Route { map: usize, route: usize, search: usize, point: Vec3, rough_distance: f32 },
    /// The straight line, because the route is taking long to reach the boid.
    DirectForNow,
    /// The boid is waiting for a route.
    Waiting,
}

impl Guidance {
    /// Whether it keeps the boid clear of walls, edges and deep water.
    pub fn is_routed(self) -> bool {
        matches!(self, Self::Clear(_) | Self::Route { .. })
    }

    pub fn is_pending(self) -> bool {
        matches!(self, Self::DirectForNow | Self::Waiting)
    }
}

/// A boid and its goal, in grid space.
struct Trip<'a> {
    around: Surroundings<'a>,
    grid: NavGrid,
    from: Vec3,
    goal: Vec3,
    purpose: Purpose,
}

/// What a bearing is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Steering,
    /// Only its distance matters.
    Status,
}

impl Navigator<'_> {
    /// Whether a point is nearer to the goal than the boid with this `bearing`, by the flow fields
    /// of that boid's route. It is `None` near the goal, and where they do not tell.
    pub fn is_ahead(&self, point: Vec3, bearing: &Bearing) -> Option<bool> {
        let Guidance::Route { map, route, search, rough_distance, .. } = bearing.guidance else {
            return None;
        };
        let map = Some(&self.routes.maps[map])
            .filter(|_| bearing.distance > NEAR_TILES * self.grid.tile_width())?;
        let (view, search) =
            (map.tiles.view(Some(self.level)), &map.routes[route].searches[search]);
        let place = view.place(self.grid.swizzle(point)).ok()?;
        Some(search.distance_from(view, &place)? < rough_distance)
    }

    /// Starts to load the cells that some boids are in.
    pub fn prefetch<'a>(&self, bodies: impl Iterator<Item = &'a Body>) {
        let Some(map) = self.routes.map_for(&self.grid).filter(|_| CAN_PREFETCH) else { return };
        let view = self.routes.maps[map].tiles.view(None);
        let points = bodies.map(|body| view.grid.swizzle(body.position()));
        let cells =
            points.filter(|&point| view.grid.contains(point)).map(|point| view.grid.cell_of(point));
        let in_tile = |cell| Some((view.cells(view.grid.tile_of(cell))?.1, cell));
        Cells::prefetch(&cells.filter_map(in_tile).collect::<Vec<_>>());
    }

    pub fn bearing(&self, body: &Body, aim: &Aim, purpose: Purpose) -> Bearing {
        let (snapshot, mut grid) = (self.snapshot, self.grid);
        let (around, walks) =
            (snapshot.surroundings_of(self.level, body), grid.habitat.medium == Medium::Ground);
        let is_moved_by_the_game =
            grid.kind() == GridKind::Floors && snapshot.context_of(body).is_steering_only;
        let from =
            if is_moved_by_the_game { around.feet_under(body.position()) } else { body.position() };
        let goal = if walks { around.within_walls(aim.target()) } else { aim.target() };
        let offset = snapshot.geometry.offset(from, goal);
        let line = if walks { snapshot.geometry.horizontal(offset) } else { offset };
        let (direction, distance) = line.normalize_and_length();
        let direction = if distance > 0.0 { direction } else { Vec3::ZERO };
        let straight = Bearing {
            direction,
            distance,
            guidance: Guidance::Direct,
            is_cut_off: goal.distance(aim.target()) > SAME_GOAL_CELLS * grid.cell,
            dead_end: None,
            is_approximate: false,
            is_off_the_grid: false,
            requests: [None; 2],
        };
        // The goal may lie on a floor, or be a solid itself.
        let is_in_sight = || {
            !self.level.areas.apply_to(grid.species)
                && around.is_clear(from, direction * (distance - grid.cell.min(0.5)).max(0.0))
        };
        let is_level_empty = self.level.is_empty() && !self.level.areas.apply_to(grid.species);
        if is_level_empty || offset != goal - from || !walks && is_in_sight() {
            return straight;
        }
        if grid.kind() == GridKind::Floors && around.is_floating(from) {
            grid.height = Some((from.y / grid.cell).round() * grid.cell);
        }
        let trip =
            Trip { around, grid, from: grid.swizzle(from), goal: grid.swizzle(goal), purpose };
        if !(grid.contains(trip.from) && grid.contains(trip.goal)) {
            return Bearing { is_cut_off: true, is_off_the_grid: true, ..straight };
        }
        let own_map = self.routes.map_for(&grid);
        let bearing = match own_map {
            Some(map) => self.on_map(map, &trip, straight),
            None => Bearing {
                guidance: Guidance::Waiting,
                requests: [None, Some(trip.request(trip.from, false))],
                ..straight
            },
        };
        if !bearing.guidance.is_pending() {
            return bearing;
        }
        let others =
            self.routes.maps_like(&grid).filter(|&map| Some(map) != own_map).take(MAX_OTHER_ROUTES);
        let found = others
            .map(|map| self.on_map(map, &trip, straight))
            .find(|other| other.guidance.is_routed());
        found.map_or(bearing, |other| Bearing {
            is_approximate: true,
            requests: bearing.requests,
            ..other
        })
    }

    /// Goes straight if the line is clear. Otherwise it follows the route whose goal is nearest to the
    /// boid's among those that have reached it, and requests whatever is missing.
    fn on_map(&self, map: usize, trip: &Trip, mut bearing: Bearing) -> Bearing {
        let (nav_map, step) = (&self.routes.maps[map], self.snapshot.step);
        let view = nav_map.tiles.view(Some(self.level));
        let (grid, &Trip { from, goal, .. }) = (view.grid, trip);
        let place = match view.place_near(&trip.around, from) {
            Ok(place) => Some(place),
            Err(Missing::Node) => return trip.without_a_node(bearing),
            Err(Missing::Tile(key)) => {
                bearing.requests[0] = Some(Request::Survey(map, key));
                None
            }
        };
        // A road beside the line may be better, which only a search can tell.
        let may_go_straight = bearing.distance < grid.tile_width() / 2.0
            || self.level.areas.cheapest_for(grid.species) == 1.0;
        let is_far = bearing.distance > NEAR_TILES * grid.tile_width();
        let is_clear = |place: &Place| match is_far {
            true => view.is_open_between(place.point, goal),
            false => view.is_clear(place, goal),
        };
        if let Some(place) = place.filter(|place| may_go_straight && is_clear(place)) {
            let offset = grid.flatten(goal - place.point);
            let (direction, distance) = (offset.normalize_or_zero(), offset.length());
            let guide = Guide { direction, distance, rough_distance: 0.0 };
            return Bearing {
                guidance: Guidance::Clear(map),
                ..trip.along(guide, &place, bearing)
            };
        }

        let (same_goal, point) =
            (SAME_GOAL_CELLS * grid.cell, place.map_or(from, |place| place.point));
        let reach = 4.0 * same_goal + bearing.distance / 4.0;
        let mut near = nav_map.routes_near(goal, reach);
        let Some((index, best)) = near.next().map(|index| (index, &nav_map.routes[index])) else {
            bearing.requests[1] = Some(trip.request(point, false));
            return Bearing { guidance: Guidance::Waiting, ..bearing };
        };
        let guide_of = |index: usize| {
            let (guide, search) = nav_map.routes[index].guide(
                view,
                place.as_ref()?,
                is_far && trip.purpose == Purpose::Status,
            )?;
            Some((index, guide, search))
        };
        let found = guide_of(index);
        let is_young = step.wrapping_sub(best.requested) <= STALE_AFTER;
        let allowed_drift = match found {
            Some((_, guide, 0)) if is_young => {
                (guide.distance / 10.0).clamp(same_goal, reach / 3.0)
            }
            None if !best.is_overtaxed => f32::MAX,
            _ if is_young && best.is_too_large() => f32::MAX,
            _ if is_young => same_goal,
            _ => grid.cell / 8.0,
        };
        bearing.requests[1] = if best.is_due_to_be_replaced(step)
            || found.is_none() && best.is_used_up()
            || best.goal.distance(goal) > allowed_drift
        {
            Some(trip.request(point, best.has_dead_end()))
        } else {
            found.is_none().then_some(Request::Reach { map, route: index, point })
        };
        if found.is_none() && best.is_overtaxed && place.is_some() {
            return Bearing {
                is_cut_off: true,
                is_approximate: !best.is_conclusive()
                    || best.is_used_up()
                    || best.goal.distance(goal) > same_goal,
                ..bearing
            };
        }
        let found = found.or_else(|| near.take(MAX_OTHER_ROUTES).find_map(guide_of));
        let Some(((index, guide, search), place)) = found.zip(place) else {
            let guidance =
                if best.is_slow(step) { Guidance::DirectForNow } else { Guidance::Waiting };
            return Bearing { guidance, ..bearing };
        };

        let route = &nav_map.routes[index];
        bearing = trip.along(guide, &place, bearing);
        let Guide { rough_distance, .. } = guide;
        bearing.guidance = Guidance::Route { map, route: index, search, point, rough_distance };
        bearing.is_approximate = route.goal.distance(goal) > same_goal;
        if let Some(end) = route.searches[search].source.filter(|_| search > 0) {
            let [end, goal] = [end, goal].map(|point| grid.swizzle(point));
            if !trip.around.is_beside_solid_at(end, goal, BESIDE_CELLS * grid.cell) {
                // A goal that has moved is as cut off as the place that it has come straight from.
                let was_there =
                    |source| view.place(source).is_ok_and(|place| view.is_clear(&place, trip.goal));
                bearing.is_approximate = !route.is_conclusive()
                    || bearing.is_approximate && !route.searches[0].source.is_some_and(was_there);
                (bearing.is_cut_off, bearing.dead_end) = (true, Some(end));
            }
        }
        bearing
    }
}

impl Trip<'_> {
    fn request(&self, from: Vec3, follows_dead_end: bool) -> Request {
        Request::Route { grid: self.grid, goal: self.goal, from, follows_dead_end }
    }

    /// The bearing of a boid that follows a guide from a place, and first has to get to that place.
    fn along(&self, guide: Guide, place: &Place, bearing: Bearing) -> Bearing {
        let offset = self.grid.flatten(place.point - self.from);
        // Right beside the nodes the pull is weak, so that a queue along a wall still faces one way.
        let cells = offset.length() / self.grid.cell;
        let pull = offset.normalize_or_zero() * (cells * cells / 4.0).min(cells);
        let direction = self.grid.swizzle((guide.direction + pull).normalize_or_zero());
        Bearing { direction, distance: guide.distance + offset.length(), ..bearing }
    }

    /// The bearing of a boid in a place that is too narrow for a node, or on a floor that moves.
    fn without_a_node(&self, mut bearing: Bearing) -> Bearing {
        let Self { around, grid, from, goal, .. } = self;
        if grid.kind() == GridKind::Floors {
            bearing.distance += ((goal.y - from.y).abs() - 2.0 * grid.habitat.headroom()).max(0.0);
        }
        let room = 8.0 * grid.cell;
        if bearing.distance > room && around.is_hemmed_in(grid.swizzle(*from), room) {
            (bearing.direction, bearing.is_cut_off) = (Vec3::ZERO, true);
        }
        bearing
    }
}
