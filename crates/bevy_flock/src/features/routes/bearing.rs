//! Which way one boid's goal lies, and how far.

use bevy_math::{IVec3, Vec3};

use crate::{
    features::routes::{
        nav_grid::{GridKind, NavGrid},
        route::{Route, RouteSample},
    },
    level::{query::surroundings::Surroundings, store::Level},
    profile::rules::habitat::Medium,
    snapshot::{Body, Snapshot, aim::Aim},
};

/// A goal that has moved fewer cells than this counts as not having moved.
const SAME_GOAL_CELLS: f32 = 2.0;

/// The age in steps after which a route is replaced if its goal has moved at all.
const STALE_AFTER: u64 = 128;

/// A boid that is not on a node looks up to this many cells away for one.
const NODE_SEARCH_CELLS: i32 = 3;

/// Works out the boids' bearings from one step's routes.
pub(super) struct Navigator<'a> {
    pub snapshot: &'a Snapshot,
    pub level: &'a Level,
    pub routes: &'a [Route],
    /// Whether there is room for another route.
    pub can_add_route: bool,
}

pub(super) struct Bearing<'a> {
    /// A unit vector, or zero.
    pub direction: Vec3,
    /// The distance left to the goal, in metres. Along a route, cells near an edge count for more.
    pub distance: f32,
    pub guidance: Guidance<'a>,
    /// Whether the boid cannot get to its goal.
    pub is_cut_off: bool,
    /// Whether the boid's route leads to a place near its goal, and not to the goal itself.
    pub is_approximate: bool,
    pub request: Option<RouteRequest>,
}

/// Where a bearing comes from.
#[derive(Clone, Copy)]
pub(super) enum Guidance<'a> {
    /// The straight line to the goal.
    Direct,
    /// The route with this index.
    Route(usize, RouteSample<'a>),
    /// The straight line, because the route is taking long to reach the boid.
    DirectForNow,
    /// The boid is waiting for a route.
    Waiting,
}

#[derive(Clone, Copy)]
pub(super) enum RouteRequest {
    /// Extend the route with this index to a point.
    Reach(usize, Vec3),
    /// Start a route on a grid: to the first point, from the second.
    New(NavGrid, Vec3, Vec3),
    /// The boid needs a route, but it or its goal is too far from the origin for the grid.
    TooFar,
}

impl<'a> Navigator<'a> {
    pub fn bearing(&self, body: &Body, aim: &Aim) -> Bearing<'a> {
        let (snapshot, from) = (self.snapshot, body.position());
        let (profile, around) =
            (&snapshot.population_of(body).profile, snapshot.surroundings_of(self.level, body));
        let walks = profile.habitat.medium == Medium::Ground;
        let goal = if walks { around.within_walls(aim.target()) } else { aim.target() };
        let offset = snapshot.geometry.offset(from, goal);
        let line = if walks { snapshot.geometry.horizontal(offset) } else { offset };
        let (direction, distance) = line.normalize_and_length();
        let direction = if distance > 0.0 { direction } else { Vec3::ZERO };
        let is_penned = goal.distance_squared(aim.target()) > 0.25;
        let mut bearing = Bearing {
            direction,
            distance,
            guidance: Guidance::Direct,
            is_cut_off: is_penned,
            is_approximate: false,
            request: None,
        };
        let mut grid = NavGrid::of(profile, snapshot.geometry.settings.space);
        // The goal may lie on a floor, or be a solid itself.
        let is_in_sight =
            || around.is_clear(from, direction * (distance - grid.cell.min(0.5)).max(0.0));
        let wraps_round = offset != goal - from;
        if self.level.is_empty() || wraps_round || !walks && is_in_sight() {
            return bearing;
        }
        if grid.kind() == GridKind::Floors && around.is_floating(from) {
            grid.height = Some((from.y / grid.cell).round() * grid.cell);
        }
        let (from, goal) = (grid.swizzle(from), grid.swizzle(goal));
        if grid.contains(from) && grid.contains(goal) {
            self.follow_route(&mut bearing, (&around, &grid), from, goal);
        } else {
            (bearing.is_cut_off, bearing.request) = (true, Some(RouteRequest::TooFar));
        }
        bearing
    }

    /// Follows the route whose goal is nearest to `goal` among those that have reached the boid,
    /// and requests whatever is missing.
    fn follow_route(
        &self,
        bearing: &mut Bearing<'a>,
        (around, grid): (&Surroundings, &NavGrid),
        from: Vec3,
        goal: Vec3,
    ) {
        let same_goal = SAME_GOAL_CELLS * grid.cell;
        let farthest = 4.0 * same_goal + bearing.distance / 4.0;
        let rank = |index: usize| (self.routes[index].goal.distance_squared(goal).to_bits(), index);
        let next_after = |last: Option<usize>| {
            let in_range = (0..self.routes.len())
                .map(rank)
                .filter(|&(distance_bits, _)| distance_bits <= (farthest * farthest).to_bits());
            let later =
                in_range.filter(|&candidate| last.is_none_or(|last| candidate > rank(last)));
            later
                .filter(|&(_, index)| self.routes[index].lattice == *grid)
                .min()
                .map(|(_, index)| index)
        };
        let new_route = self.can_add_route.then_some(RouteRequest::New(*grid, goal, from));
        let Some(best) = next_after(None) else {
            bearing.request = Some(RouteRequest::New(*grid, goal, from));
            bearing.guidance =
                if self.can_add_route { Guidance::Waiting } else { Guidance::Direct };
            return;
        };
        let route = &self.routes[best];
        let (index, sample) = match sample_nearby(route, around, from) {
            // The boid is in a place that is too narrow for a node.
            Err(None) => {
                bearing.distance += ((goal.y - from.y).abs() - 2.0 * grid.habitat.headroom())
                    .max(0.0)
                    * f32::from(grid.kind() == GridKind::Floors);
                if around.is_hemmed_in(grid.swizzle(from), 8.0 * grid.cell)
                    && bearing.distance > 8.0 * grid.cell
                {
                    (bearing.direction, bearing.is_cut_off) = (Vec3::ZERO, true);
                }
                return;
            }
            Err(Some(_)) if route.is_overtaxed => {
                bearing.request = Some(RouteRequest::Reach(best, from));
                return bearing.is_cut_off = true;
            }
            Err(Some(point)) => {
                bearing.request = Some(RouteRequest::Reach(best, point));
                let other_routes =
                    std::iter::successors(next_after(Some(best)), |&last| next_after(Some(last)));
                let found = other_routes.take(3).find_map(|index| {
                    Some((index, sample_nearby(&self.routes[index], around, from).ok()?))
                });
                let Some(found) = found else {
                    return bearing.guidance =
                        if route.is_slow() { Guidance::DirectForNow } else { Guidance::Waiting };
                };
                found
            }
            Ok(sample) => {
                let is_old = self.snapshot.step.wrapping_sub(route.origin.0) > STALE_AFTER;
                let allowed =
                    if is_old { same_goal } else { same_goal.max(sample.distance / 10.0) };
                bearing.request = new_route.filter(|_| route.goal.distance(goal) > allowed);
                (best, sample)
            }
        };
        (bearing.direction, bearing.distance) = (grid.swizzle(sample.direction), sample.distance);
        bearing.guidance = Guidance::Route(index, sample);
        bearing.is_cut_off |= sample.is_cut_off;
        bearing.is_approximate = self.routes[index].goal.distance(goal) > same_goal;
    }
}

/// Like [`Route::sample_at`], but leads a boid that is too near a wall for a node to the nearest
/// node.
fn sample_nearby<'a>(
    route: &'a Route,
    around: &Surroundings,
    from: Vec3,
) -> Result<RouteSample<'a>, Option<Vec3>> {
    let (grid, here) = (&route.lattice, route.sample_at(from));
    let Err(None) = here else { return here };
    let layers = i32::from(grid.kind() == GridKind::Volume);
    for ring in 1..=NODE_SEARCH_CELLS {
        let span = move |scale: i32| -ring * scale..=ring * scale;
        let cells = span(layers)
            .flat_map(|y| span(1).flat_map(move |z| span(1).map(move |x| IVec3::new(x, y, z))));
        let points = cells
            .filter(|cell| cell.abs().max_element() == ring)
            .map(|cell| from + cell.as_vec3() * grid.cell);
        let node = |found: &Result<RouteSample, Option<Vec3>>| {
            found.map_or_else(|unreached| unreached, |sample| Some(sample.node))
        };
        let mut found: Vec<_> = points
            .map(|point| route.sample_at(point))
            .filter_map(|result| Some((node(&result)?, result)))
            .collect();
        found.sort_by_cached_key(|(node, _)| node.distance_squared(from).to_bits());
        let is_in_reach =
            |node: Vec3| around.is_clear(grid.swizzle(from), grid.swizzle(node - from));
        if let Some((node, found)) = found.into_iter().take(4).find(|&(node, _)| is_in_reach(node))
        {
            let offset = if layers == 0 { (node - from).with_y(0.0) } else { node - from };
            return found.map(|sample| RouteSample {
                direction: (sample.direction + offset.normalize_or_zero() * ring as f32)
                    .normalize_or_zero(),
                distance: sample.distance + offset.length(),
                ..sample
            });
        }
    }
    Err(None)
}
