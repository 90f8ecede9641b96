//! Setting the travel task of each boid that decides, and collecting its requests for routes.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;
use flock_kdtree::{Hits, Probe};

use crate::{
    features::routes::{
        bearing::{Bearing, Guidance, Navigator, RouteRequest},
        journey::JourneyStatus,
        walker::{Walker, gathering_range, neighbour_limits},
    },
    intent::{Intent, Task},
    parallel,
    perceive::{
        perceived::{Neighbourhoods, Perceived},
        search::{Search, Wanted},
    },
    profile::rules::{goal::GoalLaw, habitat::Medium},
    simd::prefetch::prefetch,
    snapshot::{
        Batch, Body, Snapshot, aim::Aim, context::Context, is_still, population::Population,
    },
};

/// The number of steps between updates of the journeys' statuses.
const STATUS_INTERVAL: u64 = 16;

/// The number of boids whose flow field samples are prefetched together, so that the cache misses
/// overlap.
const PREFETCH_COUNT: usize = 64;

/// What the boids report back to the route cache in one step.
#[derive(Default)]
pub(super) struct Reports {
    /// Each request, with the id of the boid and the entity that has its goal.
    pub requests: Vec<(u64, Entity, RouteRequest)>,
    /// For each route that was used, the hindmost user's distance as bits, its id and its node.
    pub hindmost: Vec<Option<(u32, u64, Vec3)>>,
    /// The counts for each entity with a goal. An entity may appear several times.
    pub arrivals: Vec<(Entity, ArrivalCounts)>,
    /// Each waypoint that a walker has reached by a route, with the entity that has the goal.
    pub passed: Vec<(Entity, Vec3)>,
}

/// How many of a journey's animals are in each state.
#[derive(Clone, Copy, Default)]
pub(super) struct ArrivalCounts {
    total: u32,
    /// Fliers and swimmers.
    non_walkers: u32,
    arrived: u32,
    nearly_arrived: u32,
    /// Walkers that have arrived, or stand in the queue behind others.
    settled: u32,
    cut_off: u32,
    /// Animals that are waiting for a route, or are cut off only from a place near their goal.
    undecided: u32,
}

impl ArrivalCounts {
    pub fn add(&mut self, other: Self) {
        self.total += other.total;
        self.non_walkers += other.non_walkers;
        self.arrived += other.arrived;
        self.nearly_arrived += other.nearly_arrived;
        self.settled += other.settled;
        self.cut_off += other.cut_off;
        self.undecided += other.undecided;
    }

    pub fn next_status(&self, before: JourneyStatus) -> JourneyStatus {
        let have_gathered = self.settled + self.non_walkers == self.total
            && 2 * self.arrived >= self.non_walkers.max(1);
        match before {
            _ if self.cut_off > 0 => JourneyStatus::NoWay,
            _ if self.undecided > 0 => before,
            JourneyStatus::Arrived if self.nearly_arrived > 0 => before,
            _ if have_gathered => JourneyStatus::Arrived,
            _ => JourneyStatus::UnderWay,
        }
    }
}

/// Whether some boid of a population may be on a journey by routes.
pub(super) fn uses_routes(snapshot: &Snapshot, population: &Population) -> bool {
    let has_goal = |context: &Context| {
        context.has_own_goals || context.aim.is_some_and(|aim| aim.is_journey())
    };
    population.profile.goal.law != GoalLaw::Pull
        && !population.is_kinematic
        && snapshot.contexts_of(population).any(has_goal)
}

/// The shared inputs for planning a batch of boids.
struct Planner<'a> {
    navigator: &'a Navigator<'a>,
    /// The number of walkers that are heading for each point, by [`goal_key`].
    herd_sizes: HashMap<[u32; 3], u32>,
}

fn goal_key(aim: &Aim) -> [u32; 3] {
    aim.point.to_array().map(f32::to_bits)
}

pub(super) fn plan_boids(navigator: &Navigator, neighbourhoods: &mut Neighbourhoods) -> Reports {
    let (snapshot, mut herd_sizes) = (navigator.snapshot, HashMap::new());
    let are_travelling: Vec<bool> =
        snapshot.populations.iter().map(|population| uses_routes(snapshot, population)).collect();
    let populations = snapshot.populations.iter().zip(&are_travelling);
    let walkers = populations.filter(|&(population, &is_travelling)| {
        is_travelling && population.profile.habitat.medium == Medium::Ground
    });
    for (rows, context) in walkers.flat_map(|(population, _)| snapshot.runs(population)) {
        let run_length = if context.has_own_goals { 1 } else { rows.len() };
        for aim in rows.step_by(run_length).filter_map(|row| snapshot.aim_of(row, context)) {
            *herd_sizes.entry(goal_key(aim)).or_default() += run_length as u32;
        }
    }
    let (planner, merged) = (Planner { navigator, herd_sizes }, Mutex::new(Reports::default()));
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(
        snapshot.due,
        jobs.filter(|(batch, _)| are_travelling[batch.population]),
        |(batch, perceived), scratch: &mut (Search, Hits)| {
            let mut reports =
                Reports { hindmost: vec![None; navigator.routes.len()], ..Reports::default() };
            planner.steer(batch, perceived, &mut reports, scratch);
            planner.count_arrivals(batch, &mut reports);
            let mut merged = merged.lock().unwrap_or_else(PoisonError::into_inner);
            merged.requests.append(&mut reports.requests);
            merged.passed.append(&mut reports.passed);
            merged.arrivals.append(&mut reports.arrivals);
            merged.hindmost.resize(reports.hindmost.len(), None);
            merged
                .hindmost
                .iter_mut()
                .zip(reports.hindmost)
                .for_each(|(kept, other)| keep_hindmost(kept, other));
        },
    );
    merged.into_inner().unwrap_or_else(PoisonError::into_inner)
}

fn keep_hindmost(kept: &mut Option<(u32, u64, Vec3)>, other: Option<(u32, u64, Vec3)>) {
    if other.map(|(distance, id, _)| (distance, id)) > kept.map(|(distance, id, _)| (distance, id))
    {
        *kept = other;
    }
}

impl<'a> Planner<'a> {
    /// A boid's goal, unless it is fleeing, and the entity that has the goal.
    fn journey(&self, body: &Body) -> Option<(&'a Aim, Entity)> {
        let snapshot = self.navigator.snapshot;
        let context = snapshot.context_of(body);
        let aim = snapshot.aim_of(body.row(), context).filter(|aim| aim.is_journey())?;
        Some((
            aim,
            if context.has_own_goals { snapshot.entity_of(body) } else { context.home_entity? },
        ))
    }

    fn herd_size(&self, aim: &Aim) -> u32 {
        self.herd_sizes.get(&goal_key(aim)).copied().unwrap_or(1)
    }

    fn bearing(
        &self,
        body: &Body,
        (aim, owner): (&Aim, Entity),
        reports: &mut Reports,
    ) -> Bearing<'a> {
        let (bearing, id) =
            (self.navigator.bearing(body, aim), || self.navigator.snapshot.id_of(body));
        // Go by the distance along the route, as a waypoint may be off the floor or inside a post.
        if let (Guidance::Route(index, _), Some(reach)) = (bearing.guidance, aim.turns_at)
            && let grid = &self.navigator.routes[index].lattice
            && grid.habitat.medium == Medium::Ground
            && bearing.distance <= reach.max(3.0 * grid.cell)
            && !(bearing.is_cut_off || bearing.is_approximate)
        {
            reports.passed.push((owner, aim.point));
        }
        reports.requests.extend(bearing.request.map(|request| (id(), owner, request)));
        if let Guidance::Route(index, sample) = bearing.guidance
            && reports.hindmost[index].is_none_or(|kept| kept.0 <= bearing.distance.to_bits())
        {
            keep_hindmost(
                &mut reports.hindmost[index],
                Some((bearing.distance.to_bits(), id(), sample.node)),
            );
        }
        bearing
    }

    fn steer(
        &self,
        batch: &Batch,
        perceived: &mut Perceived,
        reports: &mut Reports,
        (search, hits): &mut (Search, Hits),
    ) {
        let Navigator { snapshot, level, routes, .. } = *self.navigator;
        let profile = &snapshot.populations[batch.population].profile;
        let GoalLaw::Route { walking_speed } = profile.goal.law else { return };
        let walks = profile.habitat.medium == Medium::Ground;
        let may_be_blocked =
            level.has_solids() || profile.habitat.medium == Medium::Water && level.has_land();
        if !profile.goal.weight.is_active() || !walks && !may_be_blocked {
            return;
        }
        let population = &snapshot.populations[batch.population];
        if walks {
            let (count, range) = neighbour_limits(profile, walking_speed);
            let range = snapshot.geometry.limit_range(range);
            let probe = |&slot: &u32| {
                Probe::at(snapshot.bodies[slot as usize].position().into()).within(range)
            };
            let probes: Vec<_> = batch.due_slots().iter().map(probe).collect();
            search.run(snapshot, population, &probes, Wanted::Nearest(count), hits);
        }
        for &slot in batch.due_slots() {
            prefetch(&snapshot.rows.entities[snapshot.bodies[slot as usize].row()..][..1]);
        }
        perceived.intents.resize(batch.due, Intent::default());
        let mut prefetched = 0;
        for (due, &slot) in batch.due_slots().iter().enumerate() {
            let body = &snapshot.bodies[slot as usize];
            let task = self.journey(body).map(|journey @ (aim, _)| {
                let bearing = &self.bearing(body, journey, reports);
                // The next boids are near this one, and most use the same route.
                if let (Guidance::Route(index, sample), true) =
                    (bearing.guidance, due >= prefetched)
                    && let Some(field) = sample.search.field()
                {
                    prefetched = (due + PREFETCH_COUNT).min(batch.due);
                    let grid = &routes[index].lattice;
                    for &slot in &batch.due_slots()[due + 1..prefetched] {
                        let point = snapshot.bodies[slot as usize].position();
                        field.prefetch(grid, grid.swizzle(point));
                    }
                }
                let others = || {
                    hits.of(due)
                        .iter()
                        .map(|&index| &snapshot.bodies_of(population)[index as usize])
                };
                match bearing.guidance {
                    _ if walks => Walker { snapshot, routes, body, aim, bearing }.walk_task(
                        walking_speed,
                        self.herd_size(aim),
                        others(),
                    ),
                    Guidance::Route(..) => Task::Travel { detour: Some(bearing.direction) },
                    _ => Task::Travel { detour: None },
                }
            });
            task.into_iter().for_each(|task| perceived.intents[due].claim(task));
        }
    }

    fn count_arrivals(&self, batch: &Batch, reports: &mut Reports) {
        let snapshot = self.navigator.snapshot;
        let profile = &snapshot.populations[batch.population].profile;
        let walks = profile.habitat.medium == Medium::Ground;
        let phase = snapshot.step % STATUS_INTERVAL;
        let is_due =
            |context: &Context| phase + u64::from(context.step_interval) >= STATUS_INTERVAL;
        if !snapshot.contexts_of(&snapshot.populations[batch.population]).any(is_due) {
            return;
        }
        for body in snapshot.bodies[batch.slots.clone()]
            .iter()
            .filter(|body| is_due(snapshot.context_of(body)))
        {
            let Some(journey @ (aim, owner)) = self.journey(body) else { continue };
            let bearing = self.bearing(body, journey, reports);
            let radius = match walks {
                true => {
                    gathering_range(profile, aim, &bearing, self.herd_size(aim)).1
                        + profile.habitat.headroom()
                }
                false => profile.goal.arrival_radius + aim.standoff(),
            };
            let is_within = |radius: f32| bearing.distance <= radius && aim.turns_at.is_none();
            let has_arrived = is_within(radius)
                && (!bearing.is_cut_off || bearing.is_approximate)
                && !matches!(bearing.guidance, Guidance::DirectForNow | Guidance::Waiting);
            let queue_length =
                radius + self.herd_size(aim) as f32 * 2.0 * profile.habitat.collision_radius();
            let is_queueing = is_still(body.velocity(), profile) && is_within(queue_length);
            let counts = ArrivalCounts {
                total: 1,
                non_walkers: (!walks).into(),
                arrived: has_arrived.into(),
                nearly_arrived: is_within(radius * if walks { 1.5 } else { 3.0 }).into(),
                settled: (walks && (has_arrived || is_queueing)).into(),
                cut_off: (bearing.is_cut_off && !bearing.is_approximate).into(),
                undecided: (matches!(bearing.guidance, Guidance::DirectForNow | Guidance::Waiting)
                    || bearing.is_cut_off && bearing.is_approximate)
                    .into(),
            };
            match reports.arrivals.last_mut() {
                Some(last) if last.0 == owner => last.1.add(counts),
                _ => reports.arrivals.push((owner, counts)),
            }
        }
    }
}
