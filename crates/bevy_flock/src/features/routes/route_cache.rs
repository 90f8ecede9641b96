//! Keeping the routes from step to step: checking, extending, adding and dropping them.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::goal::Goal,
    features::routes::{
        bearing::{Outlook, Request},
        flow_field::MOST_TILES,
        journey::{Journey, JourneyEnded, JourneyStatus},
        plan::{Reports, Tally, plan, travels},
        route::{MOST_WAITING, Route},
        tile_cache::{Map, TileCache},
    },
    level::store::{Level, motion::REMEMBERED, static_solids::StaticSolids},
    perceive::perceived::Neighbourhoods,
    schedule::sets::StepSchedule,
    snapshot::Snapshot,
    warnings::Warnings,
};

/// The work that routes get in a step, in the microseconds that tiles count for.
const BUDGET: u32 = 1500;

const MOST_ROUTES: usize = 256;

/// A route is dropped when no boid has used it for this many steps, or for a quarter of them if a later one
/// has the same owner.
const KEPT_FOR: u64 = 192;

#[derive(Default)]
pub(super) struct RouteCache {
    atlas: TileCache,
    /// In order of origin. Between steps they are with their owners, so that they are saved with them.
    routes: Vec<Route>,
    owners: Vec<Entity>,
    /// In a schedule of the game's own, the routes that the last few steps began with. They serve a
    /// game that rolls back a list of types which has no `Journey`.
    past: VecDeque<(u64, Vec<(Entity, Route)>)>,
    warnings: Warnings<&'static str>,
}

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.dt > 0.0 && snapshot.populations.iter().any(|own| travels(&snapshot, own))
}

pub(super) fn find_ways(
    (snapshot, mut neighbourhoods): (Res<Snapshot>, ResMut<Neighbourhoods>),
    (mut fixtures, mut journeys): (StaticSolids, Query<(Entity, &mut Journey)>),
    mut goals: Query<&mut Goal>,
    (mut messages, mut commands): (MessageWriter<JourneyEnded>, Commands),
    (schedule, mut keeper): (Res<StepSchedule>, Local<RouteCache>),
) {
    let changes = fixtures.changes(snapshot.serial, snapshot.step);
    let (level, keeper) = (&*fixtures.level, &mut *keeper);
    keeper.atlas.revise(&changes);
    if !level.is_empty() {
        keeper.collect(&mut journeys, &snapshot, !schedule.is_bevys());
    }
    keeper.work(level, snapshot.step);
    let may_ask = keeper.routes.len() < MOST_ROUTES;
    let outlook = Outlook { snapshot: &snapshot, level, routes: &keeper.routes, may_ask };
    let mut reports = plan(&outlook, &mut neighbourhoods);
    keeper.hear(&mut reports, snapshot.step);
    for (owner, route) in keeper.owners.drain(..).zip(keeper.routes.drain(..)) {
        if let Ok((_, mut journey)) = journeys.get_mut(owner) {
            let journey = journey.bypass_change_detection();
            journey.routes.push(route);
            journey.stamp = snapshot.step + 1;
        }
    }

    pass_waypoints(reports.passed, &mut goals, &snapshot);
    for ended in judge(reports.tallies, &mut journeys) {
        commands.trigger(ended);
        messages.write(ended);
    }
}

fn pass_waypoints(
    mut passed: Vec<(Entity, Vec3)>,
    goals: &mut Query<&mut Goal>,
    snapshot: &Snapshot,
) {
    passed.sort_unstable_by_key(|own| own.0);
    passed.dedup_by_key(|own| own.0);
    for (owner, point) in passed {
        // Another boid may have passed it in this step already.
        let is_next = |own: &Mut<Goal>| {
            own.waypoint().map(|own| snapshot.geometry.locate(own)) == Some(point)
        };
        goals.get_mut(owner).into_iter().filter(is_next).for_each(|mut own| own.pass_waypoint());
    }
}

/// Brings the status of each journey up to date, and gives those that have just ended.
fn judge(
    mut tallies: Vec<(Entity, Tally)>,
    journeys: &mut Query<(Entity, &mut Journey)>,
) -> Vec<JourneyEnded> {
    let mut ended = Vec::new();
    tallies.sort_unstable_by_key(|own| own.0);
    for parts in tallies.chunk_by(|one, other| one.0 == other.0) {
        let Ok((entity, mut journey)) = journeys.get_mut(parts[0].0) else { continue };
        let mut tally = Tally::default();
        parts.iter().for_each(|own| tally.add(own.1));
        let status = tally.verdict(journey.status);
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
    /// Takes the routes that are still of use from their owners.
    fn collect(
        &mut self,
        journeys: &mut Query<(Entity, &mut Journey)>,
        snapshot: &Snapshot,
        may_roll_back: bool,
    ) {
        let (step, mut all, mut is_restored) = (snapshot.step, Vec::new(), false);
        for (owner, mut journey) in journeys.iter_mut().filter(|own| !own.1.routes.is_empty()) {
            let Journey { routes, stamp, .. } = journey.bypass_change_detection();
            if *stamp > step {
                routes.clear();
            }
            is_restored |= !routes.is_empty();
            let last = routes.len().wrapping_sub(1);
            for (place, route) in routes.drain(..).enumerate() {
                let most = if place == last { KEPT_FOR } else { KEPT_FOR / 4 };
                if step.wrapping_sub(route.used.0) <= most
                    && route.lattice.space == snapshot.geometry.settings.space
                    && route.is_sound()
                {
                    all.push((owner, route));
                }
            }
        }
        while let Some((then, routes)) = self.past.pop_back_if(|own| own.0 >= step) {
            if !is_restored && then == step {
                all = routes;
            }
        }
        all.sort_by_key(|own| own.1.origin);
        if may_roll_back {
            self.past.drain(..self.past.len().saturating_sub(REMEMBERED - 1));
            self.past.push_back((step, all.clone()));
        }
        (self.owners, self.routes) = all.into_iter().unzip();
    }

    /// Spends the step's budget on the routes in turn.
    fn work(&mut self, level: &Level, step: u64) {
        for route in &mut self.routes {
            route.revise(&mut Map { atlas: &mut self.atlas, level, lattice: &{ route.lattice } });
        }
        let mut busy: Vec<_> =
            self.routes.iter_mut().filter(|own| !own.waiting.is_empty()).collect();
        let (mut spent, mut next) = (0, step as usize % MOST_ROUTES);
        while spent < BUDGET && !busy.is_empty() {
            next %= busy.len();
            let route = &mut *busy[next];
            spent += route.take_turn(&mut Map {
                atlas: &mut self.atlas,
                level,
                lattice: &{ route.lattice },
            });
            if route.waiting.is_empty() { _ = busy.remove(next) } else { next += 1 }
        }
    }

    fn hear(&mut self, reports: &mut Reports, step: u64) {
        for (route, rear) in self.routes.iter_mut().zip(&reports.rears) {
            rear.inspect(|rear| route.used = (step, rear.2));
        }
        if step.is_multiple_of(KEPT_FOR) {
            self.warnings.next_round();
        }
        let known = self.routes.len();
        reports.requests.sort_unstable_by_key(|own| own.0);
        for &(id, owner, request) in &reports.requests {
            match request {
                Request::Reach(number, point) => {
                    let route = &mut self.routes[number];
                    let tile = |point| route.lattice.tile_of(route.lattice.cell_of(point));
                    let is_new = || route.waiting.iter().all(|&own| tile(own) != tile(point));
                    if !route.is_overtaxed && route.waiting.len() < MOST_WAITING && is_new() {
                        route.waiting.push(point);
                    }
                    route.used.0 = step;
                }
                Request::New(lattice, goal, from) => {
                    let is_same = |own: &Route| {
                        own.goal.distance(goal) <= lattice.cell && own.lattice == lattice
                    };
                    if self.routes.len() >= MOST_ROUTES {
                        let outcome =
                            "so some animals go straight for theirs. Let more of them share one";
                        self.warnings.warn(
                            "many",
                            format_args!("there are routes to {MOST_ROUTES} goals, {outcome}"),
                        );
                    } else if !self.routes[known..].iter().any(is_same) {
                        self.routes.push(Route::new(lattice, goal, (step, id), from));
                        self.owners.push(owner);
                    }
                }
                Request::TooFar => {
                    let cause = "it or its animals are too far from the origin for their size";
                    self.warnings
                        .warn("far", format_args!("the goal of {owner} has no route: {cause}"));
                }
            }
        }
        if let Some((route, owner)) =
            self.routes.iter().zip(&self.owners).find(|own| own.0.is_too_large())
        {
            let (tile, remedy) =
                (route.lattice.sides().0 as f32 * route.lattice.cell, "Give it nearer waypoints");
            self.warnings.warn(
                "large",
                format_args!("the level is too large for the route to the goal of {owner}: the search stopped at {MOST_TILES} tiles of {tile} m. {remedy}"),
            );
        }
    }
}
