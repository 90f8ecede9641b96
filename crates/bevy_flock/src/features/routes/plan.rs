//! Setting the travel task of each boid that decides, and collecting what it reports.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};

use crate::{
    features::routes::{
        arrival::{Outlook, Progress, Reach},
        bearing::{BESIDE_CELLS, Bearing, Guidance, Navigator, Purpose},
        gathering::Gathering,
        herds::{Herds, goal_key},
        nav_grid::NavGrid,
        state::{Request, Routes},
        walker::{Walker, neighbour_limits},
    },
    intent::{Intent, Task},
    level::store::Level,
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
pub(super) const STATUS_INTERVAL: u64 = 16;

/// What the boids report in one step.
#[derive(Default)]
pub(super) struct Reports {
    /// Each request, with the id of the boid.
    pub requests: Vec<(u64, Request)>,
    /// The maps and routes that were used. Each may appear several times.
    pub uses: Vec<Use>,
    pub progress: Vec<Progress>,
    /// Each waypoint that a walker has reached by a route, with the entity that has the goal.
    pub passed: Vec<(Entity, Vec3)>,
    /// An entity whose goal or animals are too far from the origin for a route.
    pub off_the_grid: Option<Entity>,
}

/// The hindmost of some boids that had their bearings from one map or route.
#[derive(Clone, Copy)]
pub(super) struct Use {
    /// The bits of its distance, and its id.
    pub rank: (u32, u64),
    pub guidance: Guidance,
    /// The entity that has its goal.
    pub owner: Entity,
}

impl Use {
    /// The index of the map, and that of the route if there is one.
    pub fn source(&self) -> Option<(usize, Option<usize>)> {
        match self.guidance {
            Guidance::Clear(map) => Some((map, None)),
            Guidance::Route { map, route, .. } => Some((map, Some(route))),
            _ => None,
        }
    }
}

/// Whether some boid of a population may be on a journey by routes.
pub(super) fn uses_routes(snapshot: &Snapshot, population: &Population) -> bool {
    let has_goal = |context: &Context| {
        context.has_own_goals || context.aim.is_some_and(|aim| aim.is_journey())
    };
    population.profile.goal.law != GoalLaw::Pull
        && (!population.is_kinematic || population.profile.forages())
        && snapshot.contexts_of(population).any(has_goal)
}

/// Plans for one batch of boids.
struct Planner<'a> {
    navigator: Navigator<'a>,
    herds: &'a Herds,
}

pub(super) fn plan_boids(
    (snapshot, level, routes): (&Snapshot, &Level, &Routes),
    neighbourhoods: &mut Neighbourhoods,
) -> Reports {
    let are_travelling: Vec<bool> =
        snapshot.populations.iter().map(|population| uses_routes(snapshot, population)).collect();
    let populations = snapshot.populations.iter().zip(&are_travelling);
    let walkers = populations.filter(|&(population, &is_travelling)| {
        is_travelling
            && (population.profile.habitat.medium == Medium::Ground || population.is_kinematic)
    });
    let herds = &Herds::new(snapshot, &routes.stalls, walkers.map(|(population, _)| population));
    let merged = Mutex::new(Reports::default());
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(
        snapshot.due,
        jobs.filter(|(batch, _)| are_travelling[batch.population]),
        |(batch, perceived), scratch: &mut (Search, Hits)| {
            let grid = NavGrid::of(&snapshot.populations[batch.population].profile, level);
            let navigator = Navigator { snapshot, level, routes, grid };
            let (planner, mut reports) = (Planner { navigator, herds }, Reports::default());
            planner.steer(batch, perceived, &mut reports, scratch);
            planner.report_progress(batch, &mut reports);
            let mut merged = merged.lock().unwrap_or_else(PoisonError::into_inner);
            merged.requests.append(&mut reports.requests);
            merged.uses.append(&mut reports.uses);
            merged.progress.append(&mut reports.progress);
            merged.passed.append(&mut reports.passed);
            merged.off_the_grid = merged.off_the_grid.max(reports.off_the_grid);
        },
    );
    merged.into_inner().unwrap_or_else(PoisonError::into_inner)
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

    fn walks(&self) -> bool {
        self.navigator.grid.habitat.medium == Medium::Ground
    }

    fn bearing(
        &self,
        body: &Body,
        (aim, owner): (&Aim, Entity),
        purpose: Purpose,
        reports: &mut Reports,
    ) -> Bearing {
        let (mut bearing, id) =
            (self.navigator.bearing(body, aim, purpose), self.navigator.snapshot.id_of(body));
        if self.walks() {
            self.navigator.dodge(body, aim, &mut bearing);
        }
        // Go by the distance along the route, as a waypoint may be off the floor or inside a post.
        if let Some(reach) = aim.turns_at
            && self.walks()
            && bearing.guidance.is_routed()
            && bearing.distance <= reach.max(3.0 * self.navigator.grid.cell)
            && !(bearing.is_cut_off || bearing.is_approximate)
        {
            reports.passed.push((owner, aim.point));
        }
        reports.requests.extend(bearing.requests.iter().flatten().map(|&request| (id, request)));
        reports.off_the_grid = reports.off_the_grid.max(bearing.is_off_the_grid.then_some(owner));
        let used =
            Use { rank: (bearing.distance.to_bits(), id), guidance: bearing.guidance, owner };
        match reports.uses.last_mut() {
            Some(last) if last.source() == used.source() && last.rank < used.rank => *last = used,
            Some(last) if last.source() == used.source() => {}
            _ => reports.uses.push(used),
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
        let navigator @ &Navigator { snapshot, level, ref grid, .. } = &self.navigator;
        let population = &snapshot.populations[batch.population];
        let profile = &population.profile;
        let GoalLaw::Route { walking_speed } = profile.goal.law else { return };
        let may_be_blocked = level.has_solids()
            || profile.habitat.medium == Medium::Water && level.has_land()
            || level.areas.apply_to(grid.species);
        if !profile.goal.weight.is_active() || !self.walks() && !may_be_blocked {
            return;
        }
        for &slot in batch.due_slots() {
            let row = snapshot.bodies[slot as usize].row();
            prefetch(&snapshot.rows.entities[row..=row]);
            prefetch(&snapshot.rows.members[row..=row]);
        }
        navigator.prefetch(batch.due_slots().iter().map(|&slot| &snapshot.bodies[slot as usize]));
        perceived.intents.resize(batch.due, Intent::default());
        let travellers = batch.due_slots().iter().enumerate().filter_map(|(due, &slot)| {
            let body = &snapshot.bodies[slot as usize];
            let journey @ (aim, _) = self.journey(body)?;
            Some((due, body, aim, self.bearing(body, journey, Purpose::Steering, reports)))
        });
        if !self.walks() {
            for (due, .., bearing) in travellers {
                let is_detour = matches!(bearing.guidance, Guidance::Route { .. });
                let detour = is_detour.then_some(bearing.direction);
                perceived.intents[due].claim(Task::Travel { detour });
            }
            return;
        }

        let (mut dues, mut walkers) =
            (Vec::with_capacity(batch.due), Vec::with_capacity(batch.due));
        for (due, body, aim, bearing) in travellers {
            let herd = self.herds.of(aim);
            dues.push(due);
            walkers.push(Walker { navigator, body, aim, bearing, herd, queues: true });
        }
        if self.herds.are_several() {
            navigator.keep_right(population, &mut walkers, (search, hits));
        }
        let (count, range) = neighbour_limits(profile, walking_speed);
        let range = snapshot.geometry.limit_range(range);
        let probe = |walker: &Walker| Probe::at(walker.body.position().into()).within(range);
        let probes: Vec<_> = walkers.iter().map(probe).collect();
        search.run(snapshot, population, &probes, Wanted::Nearest(count), hits);
        let bodies = snapshot.bodies_of(population);
        for (probe, (due, walker)) in dues.into_iter().zip(&walkers).enumerate() {
            let others = hits.of(probe).iter().map(|&slot| &bodies[slot as usize]);
            perceived.intents[due].claim(walker.walk_task(walking_speed, others));
        }
    }

    fn report_progress(&self, batch: &Batch, reports: &mut Reports) {
        let Navigator { snapshot, ref grid, .. } = self.navigator;
        let population = &snapshot.populations[batch.population];
        let (profile, phase) = (&population.profile, snapshot.step % STATUS_INTERVAL);
        let is_due =
            |context: &Context| phase + u64::from(context.step_interval) >= STATUS_INTERVAL;
        if !snapshot.contexts_of(population).any(is_due) {
            return;
        }
        let bodies = snapshot.bodies[batch.slots.clone()].iter();
        let bodies = bodies.filter(|body| is_due(snapshot.context_of(body)));
        self.navigator.prefetch(bodies.clone());
        for body in bodies {
            let Some(journey @ (aim, owner)) = self.journey(body) else { continue };
            if population.is_kinematic {
                reports.progress.push(self.progress_on_foot(body, journey));
                continue;
            }
            let line = snapshot.geometry.offset(body.position(), aim.target());
            let (id, goal) = (snapshot.id_of(body), goal_key(aim));
            let bearing = self.bearing(body, journey, Purpose::Status, reports);
            let reach = match self.walks() {
                _ if aim.turns_at.is_some() => Reach::NotYet,
                true => Reach::InCrowd(
                    Gathering::new(profile, aim, bearing.is_cut_off),
                    self.herds.of(aim).size,
                ),
                false => Reach::Radius(profile.goal.arrival_radius + aim.standoff()),
            };
            let at_waist = |end| {
                (end + snapshot.geometry.up * profile.habitat.waist(), BESIDE_CELLS * grid.cell)
            };
            let outlook = match bearing {
                Bearing { is_cut_off: true, is_approximate: false, .. } => {
                    Outlook::CutOff(bearing.dead_end.map(at_waist))
                }
                _ if bearing.is_cut_off || bearing.guidance.is_pending() => Outlook::Undecided,
                _ if bearing.is_approximate => Outlook::HasRoughWay,
                _ => Outlook::HasWay,
            };
            reports.progress.push(Progress {
                id,
                owner,
                goal,
                distance: bearing.distance,
                straight: line.length().min(bearing.distance),
                detour: (bearing.distance - snapshot.geometry.horizontal(line).length()).max(0.0),
                reach,
                outlook,
                is_still: is_still(body.velocity(), profile),
            });
        }
    }

    /// The progress of a bird that has come down. It needs no route: it walks straight, or else flies again.
    fn progress_on_foot(&self, body: &Body, (aim, owner): (&Aim, Entity)) -> Progress {
        let snapshot = self.navigator.snapshot;
        let (profile, geometry) = (&snapshot.population_of(body).profile, &snapshot.geometry);
        let radius =
            2.0 * profile.foraging.crowd_radius(self.herds.of(aim).size + 4) + aim.standoff();
        let offset = geometry.offset(body.position(), aim.target());
        // Its goal may be a little over the floor.
        let rise = offset.dot(geometry.up);
        let height_left = (rise - rise.clamp(0.0, profile.goal.arrival_radius / 2.0)).abs();
        Progress {
            id: snapshot.id_of(body),
            owner,
            goal: goal_key(aim),
            distance: geometry.horizontal(offset).length() + height_left,
            straight: offset.length(),
            detour: 0.0,
            reach: if aim.turns_at.is_some() { Reach::NotYet } else { Reach::Radius(radius) },
            outlook: Outlook::HasWay,
            is_still: false,
        }
    }
}
