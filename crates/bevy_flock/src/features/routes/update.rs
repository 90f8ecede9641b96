//! One step of the routes: taking in the level's changes, searching, and guiding the boids.

use std::collections::VecDeque;

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::goal::Goal,
    features::routes::{
        arrival::{rank, tally_journeys},
        bearing::Guidance,
        journey::{Journey, JourneyEnded},
        nav_map::TerrainChange,
        plan::{Use, plan_boids, uses_routes},
        search::MAX_TILES,
        state::{MAX_IDLE_STEPS, MAX_SEARCH_BYTES, Routes},
        way::Way,
    },
    level::store::{motion::REMEMBERED, static_solids::StaticSolids},
    perceive::perceived::Neighbourhoods,
    schedule::sets::StepSchedule,
    snapshot::Snapshot,
    warnings::Warnings,
};

/// What one call of [`update_routes`] leaves for the next, and a save does not need.
#[derive(Default)]
pub(super) struct Memory {
    /// The snapshot's serial and the step.
    time: Option<(u64, u64)>,
    /// The routes that each of the last few steps began with, kept only in a schedule of the game's
    /// own. They serve a game whose rollback leaves [`Routes`] out.
    history: VecDeque<(u64, Routes)>,
    /// Those of the last few steps in which the game replaced the terrain.
    terrain_steps: Vec<u64>,
    warnings: Warnings<&'static str>,
}

pub(super) fn is_needed(snapshot: Res<Snapshot>, routes: Res<Routes>) -> bool {
    let has_travellers =
        || snapshot.populations.iter().any(|population| uses_routes(&snapshot, population));
    let has_state = !routes.maps.is_empty() || !routes.stalls.is_empty();
    snapshot.dt > 0.0 && (has_state || routes.next_step > snapshot.step || has_travellers())
}

pub(super) fn update_routes(
    (snapshot, mut neighbourhoods): (Res<Snapshot>, ResMut<Neighbourhoods>),
    (mut statics, mut routes): (StaticSolids, ResMut<Routes>),
    (mut journeys, mut goals): (Query<&mut Journey, Allow<Disabled>>, Query<&mut Goal>),
    (parents, schedule): (Query<&ChildOf>, Res<StepSchedule>),
    (mut messages, mut commands): (MessageWriter<JourneyEnded>, Commands),
    mut memory: Local<Memory>,
) {
    let (step, last) = (snapshot.step, memory.time.replace((snapshot.serial, snapshot.step)));
    let is_next = last == Some((snapshot.serial - 1, step.wrapping_sub(1))) && !routes.is_changed();
    let routes = routes.bypass_change_detection();
    memory.rewind(routes, step, !schedule.is_bevys());
    if !is_next {
        routes.drop_invalid();
    }
    // While a journey holds a part of the routes, a change to that part would copy it.
    journeys.iter_mut().for_each(|mut journey| journey.bypass_change_detection().drop_routes());

    let mut changes = statics.update(step, is_next);
    let terrain = memory.terrain_change(statics.has_new_terrain(), step, is_next);
    changes.is_everywhere |= terrain != TerrainChange::None;
    let level = &*statics.level;
    let has_lost_a_route = routes.drop_unused(level, step);
    routes.maps.iter_mut().for_each(|map| map.note_changes(level, &changes, terrain, step));
    routes.work(level, step);

    let mut reports = plan_boids((&snapshot, level, routes), &mut neighbourhoods);
    note_uses(routes, reports.uses, step);
    reports.requests.sort_by_key(|&(id, _)| id);
    routes.serve(reports.requests.into_iter().map(|(_, request)| request), level, step);
    lend_ways(routes, &mut journeys);
    memory.warn(routes, (has_lost_a_route, reports.off_the_grid), step);

    pass_waypoints(reports.passed, &mut goals, &snapshot);
    let ranked = rank(&mut reports.progress);
    for crowd in ranked.chunk_by(|one, other| one.0.goal == other.0.goal) {
        routes.stalls.measure(crowd, step);
    }
    let is_at_target = |owner: Entity, (point, reach): (Vec3, f32)| {
        let Some(target) = journeys.get(owner).ok().and_then(|journey| journey.target) else {
            return false;
        };
        let is_part = |solid| {
            solid == target || parents.iter_ancestors(solid).take(64).any(|up| up == target)
        };
        level.is_beside(point, reach, &is_part)
    };
    for (entity, tally) in tally_journeys(ranked, is_at_target) {
        let Ok(mut journey) = journeys.get_mut(entity) else { continue };
        let before = journey.status();
        let status = tally.next_status(before, &mut journey.bypass_change_detection().queue);
        Journey::set_status((entity, journey), status, (&mut messages, &mut commands));
    }
}

fn note_uses(routes: &mut Routes, mut uses: Vec<Use>, step: u64) {
    uses.sort_unstable_by_key(|used| used.rank);
    for used in uses {
        let Some((map, _)) = used.source() else { continue };
        routes.maps[map].used = step;
        if let Guidance::Route { route, search, point, .. } = used.guidance {
            let route = &mut routes.maps[map].routes[route];
            (route.used, route.hindmost) = (step, Some((used.owner, point, search)));
        }
    }
}

/// Gives each journey what it needs to draw the route that it last used.
fn lend_ways(routes: &Routes, journeys: &mut Query<&mut Journey, Allow<Disabled>>) {
    for (map, _, route) in routes.routes() {
        let Some((owner, from, search)) = route.hindmost else { continue };
        let Ok(mut journey) = journeys.get_mut(owner) else { continue };
        let way = &mut journey.bypass_change_detection().way;
        if way.as_ref().is_none_or(|way| way.used <= route.used) {
            let (tiles, search) = (routes.maps[map].tiles.clone(), route.searches[search].clone());
            *way = Some(Way { tiles, search, from, used: route.used });
        }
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

impl Memory {
    /// If the game has gone back to this `step` without the routes, takes them back too.
    fn rewind(&mut self, routes: &mut Routes, step: u64, may_roll_back: bool) {
        let mut then = Routes::default();
        while let Some((past_step, past)) =
            self.history.pop_back_if(|(past_step, _)| *past_step >= step)
        {
            if past_step == step {
                then = past;
            }
        }
        if routes.next_step > step {
            *routes = then;
        }
        if may_roll_back {
            self.history.drain(..self.history.len().saturating_sub(REMEMBERED - 1));
            self.history.push_back((step, routes.clone()));
        }
        routes.next_step = step.wrapping_add(1);
    }

    /// A step that is run again after a rollback takes a new terrain as it did the first time.
    fn terrain_change(&mut self, is_new: bool, step: u64, is_next: bool) -> TerrainChange {
        let is_replaced = is_new && (is_next || self.terrain_steps.contains(&step));
        self.terrain_steps.retain(|&past| past < step && step - past < REMEMBERED as u64);
        self.terrain_steps.extend(is_replaced.then_some(step));
        match is_new {
            false => TerrainChange::None,
            true if is_replaced => TerrainChange::Replaced,
            true => TerrainChange::Restored,
        }
    }

    fn warn(
        &mut self,
        routes: &Routes,
        (has_lost_a_route, off_the_grid): (bool, Option<Entity>),
        step: u64,
    ) {
        if step.is_multiple_of(8 * MAX_IDLE_STEPS) {
            self.warnings.next_round();
        }
        if has_lost_a_route {
            let (size, remedy) = (MAX_SEARCH_BYTES >> 20, "Let more of them share a goal");
            self.warnings.warn(
                "many",
                format_args!("routes need over {size} MiB, so some animals have to wait. {remedy}"),
            );
        }
        if let Some(owner) = off_the_grid {
            let cause = "it or its animals are too far from the origin for their size";
            self.warnings.warn("far", format_args!("the goal of {owner} has no route: {cause}"));
        }
        if let Some((map, _, route)) = routes.routes().find(|(.., route)| route.is_too_large()) {
            let grid = &routes.maps[map].tiles.grid;
            let (goal, width) = (grid.swizzle(route.goal) * grid.unit, grid.tile_width());
            let cause = format_args!("the search stopped at {MAX_TILES} tiles of {width} m");
            self.warnings.warn(
                "large",
                format_args!("the level is too large for the route to {goal}: {cause}. Give it nearer waypoints"),
            );
        }
    }
}
