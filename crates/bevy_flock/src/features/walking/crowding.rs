//! Keeping walkers' bodies apart. Each that would end the step in another gets a nudge, which its move takes in.

mod islands;
mod pairs;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3A};

use crate::{
    features::walking::crowding::{
        islands::Island,
        pairs::{Agent, Crowd, TOUCH},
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

/// The times that a step goes over the bodies which touch.
const ROUNDS: usize = 7;

/// Two are left alone until they overlap by this share of their reach.
const SLOP: f32 = 0.012;

pub(crate) fn plugin(app: &mut App) {
    app.add_step_systems(Part::AfterGather, timed(part).run_if(is_needed));
}

fn has_body(own: &Population) -> bool {
    own.profile.habitat.medium == Medium::Ground && own.profile.habitat.body_radius > 0.0
}

fn is_needed(snapshot: Res<Snapshot>, nudges: Res<Nudges>) -> bool {
    !nudges.0.is_empty()
        || snapshot.populations.iter().any(|own| has_body(own) && !own.spans.is_empty())
}

fn part(snapshot: Res<Snapshot>, mut by_row: ResMut<Nudges>, mut crowd: Local<Crowd>) {
    crowd.update(&snapshot);
    let (snapshot, Crowd { agents, islands, .. }) = (&*snapshot, &*crowd);
    let mut nudges = vec![Vec::new(); islands.len()];
    let pairs: usize = islands.iter().map(|own| own.pairs.len()).sum();
    let jobs = islands.iter().zip(&mut nudges);
    let size = if islands.len() > 1 { pairs / 8 } else { 0 };
    parallel::for_each(size, jobs, |(island, nudges), own: &mut Parting| {
        own.find_contacts(snapshot, island, agents);
        own.push_apart(snapshot);
        let pushed = own.agents.iter().zip(&own.pushes);
        let pushed = pushed.filter(|(own, push)| own.lightness > 0.0 && **push != Vec3A::ZERO);
        nudges.extend(pushed.map(|(own, &push)| (own.row, nudge(snapshot, own.row, push.into()))));
    });
    by_row.0.clear();
    if nudges.iter().any(|own| !own.is_empty()) {
        by_row.0.resize(snapshot.rows.contexts.len(), Vec3::ZERO);
    }
    for (row, nudge) in nudges.into_iter().flatten() {
        by_row.0[row as usize] = nudge;
    }
}

/// Two agents that touch.
#[derive(Clone, Copy)]
struct Contact {
    /// From the first to the second, on the level.
    offset: Vec3A,
    pair: [u32; 2],
    /// The sum of their radii.
    reach: f32,
}

/// The work on one island.
#[derive(Default)]
struct Parting {
    agents: Vec<Agent>,
    contacts: Vec<Contact>,
    /// For each agent.
    pushes: Vec<Vec3A>,
}

impl Parting {
    fn find_contacts(&mut self, snapshot: &Snapshot, island: &Island, all: &[Agent]) {
        let Self { agents, contacts, .. } = self;
        agents.clear();
        agents.extend(island.members.iter().map(|&own| all[own as usize]));
        let (geometry, mut count) = (&snapshot.geometry, 0);
        let level = Vec3A::from(geometry.level(Vec3::ONE));
        contacts.resize(island.pairs.len(), Contact { offset: level, pair: [0; 2], reach: 0.0 });
        // It has no branch, since no CPU could foresee which pairs touch.
        for &pair in &island.pairs {
            let (one, other) = (&agents[pair[0] as usize], &agents[pair[1] as usize]);
            let whole = geometry.offset(one.point, other.point);
            let (offset, reach) = (Vec3A::from(whole) * level, one.radius + other.radius);
            contacts[count] = Contact { offset, pair, reach };
            count += usize::from(
                (offset.length_squared() < reach * reach * (TOUCH * TOUCH))
                    & (whole.dot(geometry.up).abs() < one.height.max(other.height))
                    & (one.lightness + other.lightness > 0.0),
            );
        }
        contacts.truncate(count);
    }

    fn push_apart(&mut self, snapshot: &Snapshot) {
        let Self { agents, contacts, pushes } = self;
        pushes.clear();
        pushes.resize(agents.len(), Vec3A::ZERO);
        for _ in 0..ROUNDS {
            let mut is_settled = true;
            for &Contact { offset, pair, reach } in &*contacts {
                let [one, other] = pair.map(|own| own as usize);
                let offset = offset + pushes[other] - pushes[one];
                if offset.length_squared() >= reach * reach * (1.0 - SLOP) * (1.0 - SLOP) {
                    continue;
                }
                is_settled = false;
                let (distance, two) = (offset.length(), [&agents[one], &agents[other]]);
                let way =
                    if distance > 1e-6 { offset / distance } else { apart(snapshot, two).into() };
                let push = way * ((reach - distance) / (two[0].lightness + two[1].lightness));
                pushes[one] -= push * two[0].lightness;
                pushes[other] += push * two[1].lightness;
            }
            if is_settled {
                break;
            }
        }
    }
}

/// As much of a push as leaves the boid in a row within its top speed.
fn nudge(snapshot: &Snapshot, row: u32, push: Vec3) -> Vec3 {
    let (row, rows) = (row as usize, &snapshot.rows);
    let context = &snapshot.contexts[rows.contexts[row] as usize];
    let fastest = snapshot.populations[context.population].profile.motion.max_speed
        * snapshot.speed_of(row, context);
    // It may also gain some speed of its own in this step.
    let path = rows.members[row].velocity * snapshot.dt;
    snapshot.geometry.level((path + push).clamp_length_max(fastest * snapshot.dt * 0.95) - path)
}

/// The way in which two part that are on one spot.
#[cold]
fn apart(snapshot: &Snapshot, two: [&Agent; 2]) -> Vec3 {
    let (geometry, [one, other]) = (&snapshot.geometry, two.map(|own| own.id(snapshot)));
    let rng = &mut random::generator(geometry.settings.seed, random::mix(one, other), 0, "bodies");
    random::direction(rng, geometry.level(geometry.axes))
}
