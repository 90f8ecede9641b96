//! Giving each boid that decides its course, and noting what the routes are asked for.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;
use flock_kdtree::{Hits, Probe};

use crate::{
    features::routes::{
        bearing::{Basis, Bearing, Outlook, Request},
        gait::{Walker, company, gathering},
        journey::JourneyStatus,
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

/// Journeys are judged once in this many steps.
const JUDGED_EVERY: u64 = 16;

/// The number of boids whose parts of a field are fetched at once, so that the waits overlap.
const FETCHED_TOGETHER: usize = 64;

/// What the boids of a step have to say.
#[derive(Default)]
pub(super) struct Reports {
    /// Each with the id of the boid, and the entity that has its goal.
    pub requests: Vec<(u64, Entity, Request)>,
    /// For each route that was used, the hindmost user's distance as bits, its id and its node.
    pub rears: Vec<Option<(u32, u64, Vec3)>>,
    /// For each entity with a goal, perhaps several times.
    pub tallies: Vec<(Entity, Tally)>,
    /// The entities with waypoints that a route has brought some walker to, each with that point.
    pub passed: Vec<(Entity, Vec3)>,
}

/// How many of a journey's animals are in each state.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    all: u32,
    /// Fliers and swimmers.
    circling: u32,
    there: u32,
    nearly_there: u32,
    /// Walkers that are there, or stand behind others.
    settled: u32,
    cut_off: u32,
    /// Those that are waiting for a route.
    unsure: u32,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        self.all += other.all;
        self.circling += other.circling;
        self.there += other.there;
        self.nearly_there += other.nearly_there;
        self.settled += other.settled;
        self.cut_off += other.cut_off;
        self.unsure += other.unsure;
    }

    pub fn verdict(&self, before: JourneyStatus) -> JourneyStatus {
        let have_gathered =
            self.settled + self.circling == self.all && 2 * self.there >= self.circling.max(1);
        match before {
            _ if self.cut_off > 0 => JourneyStatus::NoWay,
            _ if self.unsure > 0 => before,
            JourneyStatus::Arrived if self.nearly_there > 0 => before,
            _ if have_gathered => JourneyStatus::Arrived,
            _ => JourneyStatus::UnderWay,
        }
    }
}

/// Whether some boid of a population may be on a journey by routes.
pub(super) fn travels(snapshot: &Snapshot, own: &Population) -> bool {
    let has_goal = |own: &Context| own.has_own_goals || own.aim.is_some_and(|aim| aim.is_journey());
    own.profile.goal.law != GoalLaw::Pull
        && !own.is_kinematic
        && snapshot.contexts_of(own).any(has_goal)
}

/// What planning reads besides the outlook.
struct Planner<'a> {
    outlook: &'a Outlook<'a>,
    /// The number of walkers that are making for each point, by its bits.
    herds: HashMap<[u32; 3], u32>,
}

fn place(aim: &Aim) -> [u32; 3] {
    aim.point.to_array().map(f32::to_bits)
}

pub(super) fn plan(outlook: &Outlook, neighbourhoods: &mut Neighbourhoods) -> Reports {
    let (snapshot, mut herds) = (outlook.snapshot, HashMap::new());
    let are_travelling: Vec<bool> =
        snapshot.populations.iter().map(|own| travels(snapshot, own)).collect();
    let populations = snapshot.populations.iter().zip(&are_travelling);
    let walkers =
        populations.filter(|own| *own.1 && own.0.profile.habitat.medium == Medium::Ground);
    for (rows, context) in walkers.flat_map(|own| snapshot.runs(own.0)) {
        let alike = if context.has_own_goals { 1 } else { rows.len() };
        for aim in rows.step_by(alike).filter_map(|row| snapshot.aim_of(row, context)) {
            *herds.entry(place(aim)).or_default() += alike as u32;
        }
    }
    let (planner, all) = (Planner { outlook, herds }, Mutex::new(Reports::default()));
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(
        snapshot.due,
        jobs.filter(|own| are_travelling[own.0.population]),
        |(batch, perceived), scratch: &mut (Search, Hits)| {
            let mut own = Reports { rears: vec![None; outlook.routes.len()], ..Reports::default() };
            planner.steer(batch, perceived, &mut own, scratch);
            planner.judge(batch, &mut own);
            let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
            all.requests.append(&mut own.requests);
            all.passed.append(&mut own.passed);
            all.tallies.append(&mut own.tallies);
            all.rears.resize(own.rears.len(), None);
            all.rears.iter_mut().zip(own.rears).for_each(|(all, own)| keep_hindmost(all, own));
        },
    );
    all.into_inner().unwrap_or_else(PoisonError::into_inner)
}

fn keep_hindmost(kept: &mut Option<(u32, u64, Vec3)>, other: Option<(u32, u64, Vec3)>) {
    if other.map(|own| (own.0, own.1)) > kept.map(|own| (own.0, own.1)) {
        *kept = other;
    }
}

impl<'a> Planner<'a> {
    /// A boid's goal if it leads somewhere, and the entity that has that.
    fn journey(&self, body: &Body) -> Option<(&'a Aim, Entity)> {
        let snapshot = self.outlook.snapshot;
        let context = snapshot.context_of(body);
        let aim = snapshot.aim_of(body.row(), context).filter(|aim| aim.is_journey())?;
        Some((
            aim,
            if context.has_own_goals { snapshot.entity_of(body) } else { context.home_entity? },
        ))
    }

    fn herd(&self, aim: &Aim) -> u32 {
        self.herds.get(&place(aim)).copied().unwrap_or(1)
    }

    fn bearing(
        &self,
        body: &Body,
        (aim, owner): (&Aim, Entity),
        reports: &mut Reports,
    ) -> Bearing<'a> {
        let (own, id) = (self.outlook.bearing(body, aim), || self.outlook.snapshot.id_of(body));
        // A waypoint may be over or under the floor, or in a post.
        if let (Basis::Route(number, _), Some(reach)) = (own.basis, aim.turns_at)
            && let lattice = &self.outlook.routes[number].lattice
            && lattice.habitat.medium == Medium::Ground
            && own.distance <= reach.max(3.0 * lattice.cell)
            && !(own.is_cut_off || own.is_unsure)
        {
            reports.passed.push((owner, aim.point));
        }
        reports.requests.extend(own.request.map(|request| (id(), owner, request)));
        if let Basis::Route(number, advice) = own.basis
            && reports.rears[number].is_none_or(|rear| rear.0 <= own.distance.to_bits())
        {
            keep_hindmost(
                &mut reports.rears[number],
                Some((own.distance.to_bits(), id(), advice.node)),
            );
        }
        own
    }

    fn steer(
        &self,
        batch: &Batch,
        perceived: &mut Perceived,
        reports: &mut Reports,
        (search, hits): &mut (Search, Hits),
    ) {
        let Outlook { snapshot, level, routes, .. } = *self.outlook;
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
            let (count, range) = company(profile, walking_speed);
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
        let mut fetched = 0;
        for (due, &slot) in batch.due_slots().iter().enumerate() {
            let body = &snapshot.bodies[slot as usize];
            let task = self.journey(body).map(|journey @ (aim, _)| {
                let bearing = &self.bearing(body, journey, reports);
                // Those that come next are near it, and most have the same route.
                if let (Basis::Route(number, advice), true) = (bearing.basis, due >= fetched)
                    && let Some(field) = advice.search.field()
                {
                    fetched = (due + FETCHED_TOGETHER).min(batch.due);
                    let lattice = &routes[number].lattice;
                    for &slot in &batch.due_slots()[due + 1..fetched] {
                        let point = snapshot.bodies[slot as usize].position();
                        field.prefetch(lattice, lattice.mapped(point));
                    }
                }
                let others = || {
                    hits.of(due).iter().map(|&own| &snapshot.bodies_of(population)[own as usize])
                };
                match bearing.basis {
                    _ if walks => Walker { snapshot, routes, body, aim, bearing }.course(
                        walking_speed,
                        self.herd(aim),
                        others(),
                    ),
                    Basis::Route(..) => Task::Travel { detour: Some(bearing.way) },
                    _ => Task::Travel { detour: None },
                }
            });
            task.into_iter().for_each(|task| perceived.intents[due].claim(task));
        }
    }

    fn judge(&self, batch: &Batch, reports: &mut Reports) {
        let snapshot = self.outlook.snapshot;
        let profile = &snapshot.populations[batch.population].profile;
        let walks = profile.habitat.medium == Medium::Ground;
        let phase = snapshot.step % JUDGED_EVERY;
        let is_due = |own: &Context| phase + u64::from(own.step_interval) >= JUDGED_EVERY;
        if !snapshot.contexts_of(&snapshot.populations[batch.population]).any(is_due) {
            return;
        }
        for body in snapshot.bodies[batch.slots.clone()]
            .iter()
            .filter(|own| is_due(snapshot.context_of(own)))
        {
            let Some(journey @ (aim, owner)) = self.journey(body) else { continue };
            let own = self.bearing(body, journey, reports);
            let radius = match walks {
                true => {
                    gathering(profile, aim, &own, self.herd(aim)).1 + profile.habitat.headroom()
                }
                false => profile.goal.arrival_radius + aim.standoff(),
            };
            let is_within = |radius: f32| own.distance <= radius && aim.turns_at.is_none();
            let is_there = is_within(radius)
                && (!own.is_cut_off || own.is_unsure)
                && !matches!(own.basis, Basis::Guess | Basis::Nothing);
            let queue = radius + self.herd(aim) as f32 * 2.0 * profile.habitat.collision_radius();
            let is_queueing = is_still(body.velocity(), profile) && is_within(queue);
            let tally = Tally {
                all: 1,
                circling: (!walks).into(),
                there: is_there.into(),
                nearly_there: is_within(radius * if walks { 1.5 } else { 3.0 }).into(),
                settled: (walks && (is_there || is_queueing)).into(),
                cut_off: (own.is_cut_off && !own.is_unsure).into(),
                unsure: (matches!(own.basis, Basis::Guess | Basis::Nothing)
                    || own.is_cut_off && own.is_unsure)
                    .into(),
            };
            match reports.tallies.last_mut() {
                Some(last) if last.0 == owner => last.1.add(tally),
                _ => reports.tallies.push((owner, tally)),
            }
        }
    }
}
