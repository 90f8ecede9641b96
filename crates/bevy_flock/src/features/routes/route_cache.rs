//! Keeping the routes from step to step: checking, extending, adding and dropping them.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::goal::Goal,
    features::routes::{
        bearing::{Navigator, RouteRequest},
        flow_field::MAX_TILES,
        journey::{Journey, JourneyEnded, JourneyStatus},
        plan::{ArrivalCounts, Reports, plan_boids, uses_routes},
        route::{MAX_WAITING, Route},
        tile_cache::{TileCache, TileLoader},
    },
    level::store::{Level, motion::REMEMBERED, static_solids::StaticSolids},
    perceive::perceived::Neighbourhoods,
    schedule::sets::StepSchedule,
    snapshot::Snapshot,
    warnings::Warnings,
};

/// The pathfinding work allowed in one step, in estimated microseconds. Work is counted and not
/// timed, so that it is the same on every machine.
const STEP_BUDGET: u32 = 1500;

const MAX_ROUTES: usize = 256;

/// A route is dropped when no boid has used it for this many steps, or for a quarter as many if its
/// owner has a newer route.
const MAX_IDLE_STEPS: u64 = 192;

#[derive(Default)]
pub(super) struct RouteCache {
    tiles: TileCache,
    /// Sorted by origin. Between steps the routes live in their owners' [`Journey`]s, so that they
    /// are saved.
    routes: Vec<Route>,
    /// The entity that owns each route.
    owners: Vec<Entity>,
    /// The routes that each of the last few steps began with, kept only in a schedule of the game's
    /// own. They serve a game whose rollback leaves `Journey` out.
    history: VecDeque<(u64, Vec<(Entity, Route)>)>,
    warnings: Warnings<&'static str>,
}

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.dt > 0.0
        && snapshot.populations.iter().any(|population| uses_routes(&snapshot, population))
}

pub(super) fn update_routes(
    (snapshot, mut neighbourhoods): (Res<Snapshot>, ResMut<Neighbourhoods>),
    (mut statics, mut journeys): (StaticSolids, Query<(Entity, &mut Journey)>),
    mut goals: Query<&mut Goal>,
    (mut messages, mut commands): (MessageWriter<JourneyEnded>, Commands),
    (schedule, mut cache): (Res<StepSchedule>, Local<RouteCache>),
) {
    let changes = statics.changes(snapshot.serial, snapshot.step);
    let (level, cache) = (&*statics.level, &mut *cache);
    cache.tiles.invalidate(&changes);
    if !level.is_empty() {
        cache.take_routes(&mut journeys, &snapshot, !schedule.is_bevys());
    }
    cache.advance_routes(level, snapshot.step);
    let can_add_route = cache.routes.len() < MAX_ROUTES;
    let navigator = Navigator { snapshot: &snapshot, level, routes: &cache.routes, can_add_route };
    let mut reports = plan_boids(&navigator, &mut neighbourhoods);
    cache.apply_reports(&mut reports, snapshot.step);
    for (owner, route) in cache.owners.drain(..).zip(cache.routes.drain(..)) {
        if let Ok((_, mut journey)) = journeys.get_mut(owner) {
            let journey = journey.bypass_change_detection();
            journey.routes.push(route);
            journey.stamp = snapshot.step + 1;
        }
    }

    pass_waypoints(reports.passed, &mut goals, &snapshot);
    for ended in update_statuses(reports.arrivals, &mut journeys) {
        commands.trigger(ended);
        messages.write(ended);
    }
}

fn pass_waypoints(
    mut passed: Vec<(Entity, Vec3)>,
    goals: &mut Query<&mut Goal>,
    snapshot: &Snapshot,
) {
    passed.sort_by_cached_key(|&(owner, _)| owner);
    passed.dedup_by_key(|&mut (owner, _)| owner);
    for (owner, point) in passed {
        // Another boid may have passed the waypoint in this step already.
        let is_next = |goal: &Mut<Goal>| {
            goal.waypoint().map(|waypoint| snapshot.geometry.locate(waypoint)) == Some(point)
        };
        goals.get_mut(owner).into_iter().filter(is_next).for_each(|mut goal| goal.pass_waypoint());
    }
}

/// Updates the status of each journey, and returns the journeys that have just ended.
fn update_statuses(
    mut arrivals: Vec<(Entity, ArrivalCounts)>,
    journeys: &mut Query<(Entity, &mut Journey)>,
) -> Vec<JourneyEnded> {
    let mut ended = Vec::new();
    arrivals.sort_by_cached_key(|&(owner, _)| owner);
    for parts in arrivals.chunk_by(|one, other| one.0 == other.0) {
        let Ok((entity, mut journey)) = journeys.get_mut(parts[0].0) else { continue };
        let mut counts = ArrivalCounts::default();
        parts.iter().for_each(|&(_, part)| counts.add(part));
        let status = counts.next_status(journey.status);
        if status != journey.status {
            journey.status = status;
            ended.extend(
                (status != JourneyStatus::UnderWay).then_some(JourneyEnded { entity, status }),
            );
        }
    }
    ended
}

impl RouteCache {
    /// Moves the routes that are still of use from their owners into the cache, for this step.
    fn take_routes(
        &mut self,
        journeys: &mut Query<(Entity, &mut Journey)>,
        snapshot: &Snapshot,
        may_roll_back: bool,
    ) {
        let (step, mut kept, mut is_restored) = (snapshot.step, Vec::new(), false);
        for (owner, mut journey) in
            journeys.iter_mut().filter(|(_, journey)| !journey.routes.is_empty())
        {
            let Journey { routes, stamp, .. } = journey.bypass_change_detection();
            if *stamp > step {
                routes.clear();
            }
            is_restored |= !routes.is_empty();
            let last = routes.len().wrapping_sub(1);
            for (index, route) in routes.drain(..).enumerate() {
                let max_idle = if index == last { MAX_IDLE_STEPS } else { MAX_IDLE_STEPS / 4 };
                if step.wrapping_sub(route.used.0) <= max_idle
                    && route.lattice.space == snapshot.geometry.settings.space
                    && route.is_valid()
                {
                    kept.push((owner, route));
                }
            }
        }
        while let Some((past_step, routes)) =
            self.history.pop_back_if(|(past_step, _)| *past_step >= step)
        {
            if !is_restored && past_step == step {
                kept = routes;
            }
        }
        kept.sort_by_cached_key(|(_, route)| route.origin);
        if may_roll_back {
            self.history.drain(..self.history.len().saturating_sub(REMEMBERED - 1));
            self.history.push_back((step, kept.clone()));
        }
        (self.owners, self.routes) = kept.into_iter().unzip();
    }

    /// Spends the step's budget on the routes in turn.
    fn advance_routes(&mut self, level: &Level, step: u64) {
        for route in &mut self.routes {
            route.revalidate(&mut TileLoader {
                cache: &mut self.tiles,
                level,
                grid: &{ route.lattice },
            });
        }
        let mut busy: Vec<_> =
            self.routes.iter_mut().filter(|route| !route.waiting.is_empty()).collect();
        let (mut spent, mut next) = (0, step as usize % MAX_ROUTES);
        while spent < STEP_BUDGET && !busy.is_empty() {
            next %= busy.len();
            let route = &mut *busy[next];
            spent += route.take_turn(&mut TileLoader {
                cache: &mut self.tiles,
                level,
                grid: &{ route.lattice },
            });
            if route.waiting.is_empty() { _ = busy.remove(next) } else { next += 1 }
        }
    }

    /// Records which routes were used, and serves the boids' requests in order of boid id.
    fn apply_reports(&mut self, reports: &mut Reports, step: u64) {
        for (route, hindmost) in self.routes.iter_mut().zip(&reports.hindmost) {
            hindmost.inspect(|hindmost| route.used = (step, hindmost.2));
        }
        if step.is_multiple_of(MAX_IDLE_STEPS) {
            self.warnings.next_round();
        }
        let old_count = self.routes.len();
        reports.requests.sort_by_cached_key(|&(id, ..)| id);
        for &(id, owner, request) in &reports.requests {
            match request {
                RouteRequest::Reach(index, point) => {
                    let route = &mut self.routes[index];
                    let tile = |point| route.lattice.tile_of(route.lattice.cell_of(point));
                    let is_new =
                        || route.waiting.iter().all(|&waiting| tile(waiting) != tile(point));
                    if !route.is_overtaxed && route.waiting.len() < MAX_WAITING && is_new() {
                        route.waiting.push(point);
                    }
                    route.used.0 = step;
                }
                RouteRequest::New(grid, goal, from) => {
                    let is_same = |route: &Route| {
                        route.goal.distance(goal) <= grid.cell && route.lattice == grid
                    };
                    if self.routes.len() >= MAX_ROUTES {
                        let outcome =
                            "so some animals go straight for theirs. Let more of them share one";
                        self.warnings.warn(
                            "many",
                            format_args!("there are routes to {MAX_ROUTES} goals, {outcome}"),
                        );
                    } else if !self.routes[old_count..].iter().any(is_same) {
                        self.routes.push(Route::new(grid, goal, (step, id), from));
                        self.owners.push(owner);
                    }
                }
                RouteRequest::TooFar => {
                    let cause = "it or its animals are too far from the origin for their size";
                    self.warnings
                        .warn("far", format_args!("the goal of {owner} has no route: {cause}"));
                }
            }
        }
        if let Some((route, owner)) =
            self.routes.iter().zip(&self.owners).find(|(route, _)| route.is_too_large())
        {
            let (tile, remedy) = (
                route.lattice.tile_size_and_padding().0 as f32 * route.lattice.cell,
                "Give it nearer waypoints",
            );
            self.warnings.warn(
                "large",
                format_args!("the level is too large for the route to the goal of {owner}: the search stopped at {MAX_TILES} tiles of {tile} m. {remedy}"),
            );
        }
    }
}
