//! Collisions between walkers. A walker that would end the step overlapping another gets a nudge,
//! which is added to its move.

mod islands;
mod pairs;
mod travellers;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3A};

use crate::{
    features::walking::crowding::{
        islands::Island,
        pairs::{Agent, Crowd},
        travellers::Traveller,
    },
    movement::Nudges,
    parallel,
    profile::rules::habitat::Medium,
    random,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::{Snapshot, population::Population},
};

/// The most passes over the contacts in one step.
const SOLVER_ITERATIONS: usize = 7;

/// Two bodies are left alone until they overlap by this fraction of the sum of their radii.
const SLOP: f32 = 0.012;

pub(crate) fn plugin(app: &mut App) {
    app.add_step_systems(Part::AfterGather, timed(separate_bodies).run_if(is_needed));
}

fn has_body(population: &Population) -> bool {
    population.profile.habitat.medium == Medium::Ground
        && population.profile.habitat.body_radius > 0.0
}

fn is_needed(snapshot: Res<Snapshot>, nudges: Res<Nudges>) -> bool {
    !nudges.0.is_empty()
        || snapshot
            .populations
            .iter()
            .any(|population| has_body(population) && !population.spans.is_empty())
}

fn separate_bodies(snapshot: Res<Snapshot>, mut by_row: ResMut<Nudges>, mut crowd: Local<Crowd>) {
    crowd.update(&snapshot);
    let (snapshot, crowd @ Crowd { islands, .. }) = (&*snapshot, &*crowd);
    let mut nudges = vec![Vec::new(); islands.len()];
    let pair_count: usize = islands.iter().map(|island| island.pairs.len()).sum();
    let jobs = islands.iter().zip(&mut nudges);
    let work_size = if islands.len() > 1 { pair_count / 8 } else { 0 };
    parallel::for_each(work_size, jobs, |(island, nudges), solver: &mut IslandSolver| {
        solver.find_contacts(snapshot, island, crowd);
        solver.push_apart(snapshot);
        let pushed = solver.agents.iter().zip(&solver.pushes);
        let pushed =
            pushed.filter(|(agent, push)| agent.inverse_mass > 0.0 && **push != Vec3A::ZERO);
        nudges.extend(
            pushed.map(|(agent, &push)| (agent.row, limit_push(snapshot, agent.row, push.into()))),
        );
    });
    by_row.0.clear();
    if nudges.iter().any(|of_island| !of_island.is_empty()) {
        by_row.0.resize(snapshot.rows.contexts.len(), Vec3::ZERO);
    }
    for (row, nudge) in nudges.into_iter().flatten() {
        by_row.0[row as usize] = nudge;
    }
}

/// Two agents that touch.
#[derive(Clone, Copy)]
struct Contact {
    /// The horizontal offset from the first agent to the second.
    offset: Vec3A,
    pair: [u32; 2],
    radius_sum: f32,
    inverse_masses: [f32; 2],
}

/// Scratch memory for resolving the contacts of one island.
#[derive(Default)]
struct IslandSolver {
    agents: Vec<Agent>,
    travellers: Vec<Traveller>,
    /// Room for the pairs that touch.
    touching: Vec<[u32; 2]>,
    contacts: Vec<Contact>,
    /// The total push on each agent so far, in metres.
    pushes: Vec<Vec3A>,
}

impl IslandSolver {
    fn find_contacts(&mut self, snapshot: &Snapshot, island: &Island, crowd: &Crowd) {
        let Self { agents, travellers, touching, contacts, .. } = self;
        agents.clear();
        agents.extend(island.members.iter().map(|&index| crowd.agents[index as usize]));
        let (geometry, mut count) = (&snapshot.geometry, 0);
        let horizontal = Vec3A::from(geometry.horizontal(Vec3::ONE));
        touching.resize(island.pairs.len().max(touching.len()), [0; 2]);
        // Branchless, since the CPU cannot predict which pairs touch.
        for &pair in &island.pairs {
            let [one, other] = [&agents[pair[0] as usize], &agents[pair[1] as usize]];
            let (offset, reach) =
                (geometry.offset(one.point, other.point), one.reach + other.reach);
            touching[count] = pair;
            count += usize::from(
                ((Vec3A::from(offset) * horizontal).length_squared() < reach * reach)
                    & (offset.dot(geometry.up).abs() < one.height.max(other.height))
                    & (one.inverse_mass + other.inverse_mass > 0.0),
            );
        }
        contacts.clear();
        contacts.extend(touching[..count].iter().map(|&pair| {
            let [one, other] = [&agents[pair[0] as usize], &agents[pair[1] as usize]];
            Contact {
                offset: Vec3A::from(geometry.offset(one.point, other.point)) * horizontal,
                pair,
                radius_sum: one.radius + other.radius,
                inverse_masses: [one.inverse_mass, other.inverse_mass],
            }
        }));
        if crowd.do_journeys_matter {
            travellers.clear();
            travellers.extend(agents.iter().map(|agent| Traveller::of(snapshot, agent)));
            for contact in contacts.iter_mut() {
                contact.adapt_to(contact.pair.map(|index| &travellers[index as usize]), geometry);
            }
        }
    }

    fn push_apart(&mut self, snapshot: &Snapshot) {
        let Self { agents, contacts, pushes, .. } = self;
        pushes.clear();
        pushes.resize(agents.len(), Vec3A::ZERO);
        for _ in 0..SOLVER_ITERATIONS {
            let mut is_settled = true;
            for &Contact { offset, pair, radius_sum, inverse_masses } in &*contacts {
                let [one, other] = pair.map(|index| index as usize);
                let offset = offset + pushes[other] - pushes[one];
                if offset.length_squared() >= radius_sum * radius_sum * (1.0 - SLOP) * (1.0 - SLOP)
                {
                    continue;
                }
                is_settled = false;
                let (distance, both) = (offset.length(), [&agents[one], &agents[other]]);
                let normal = if distance > 1e-6 {
                    offset / distance
                } else {
                    random_direction(snapshot, both).into()
                };
                let push =
                    normal * ((radius_sum - distance) / (inverse_masses[0] + inverse_masses[1]));
                pushes[one] -= push * inverse_masses[0];
                pushes[other] += push * inverse_masses[1];
            }
            if is_settled {
                break;
            }
        }
    }
}

/// As much of a push as keeps the boid in `row` within its top speed.
fn limit_push(snapshot: &Snapshot, row: u32, push: Vec3) -> Vec3 {
    let (row, rows) = (row as usize, &snapshot.rows);
    let context = &snapshot.contexts[rows.contexts[row] as usize];
    let max_speed = snapshot.populations[context.population].profile.motion.max_speed
        * snapshot.speed_of(row, context);
    // The 0.95 leaves room for the speed that the boid may gain by itself in this step.
    let path = rows.members[row].velocity * snapshot.dt;
    snapshot
        .geometry
        .horizontal((path + push).clamp_length_max(max_speed * snapshot.dt * 0.95) - path)
}

/// The direction in which to separate two agents that are on the same spot.
#[cold]
fn random_direction(snapshot: &Snapshot, both: [&Agent; 2]) -> Vec3 {
    let (geometry, [one, other]) = (&snapshot.geometry, both.map(|agent| agent.id(snapshot)));
    let rng = &mut random::generator(geometry.settings.seed, random::mix(one, other), 0, "bodies");
    random::direction(rng, geometry.horizontal(geometry.axes))
}
