//! Hunters reaching their prey.

use bevy_ecs::{entity::EntityHashSet, prelude::*};
use flock_kdtree::{Hits, Probe};

use crate::{
    features::hunting::resting::Resting,
    level::store::Level,
    perceive::{
        hidden::sees,
        search::{Search, Wanted},
    },
    profile::relation::Relation,
    snapshot::Snapshot,
};

/// A hunter has come within its catch distance of its prey, with no obstacle or ground between
/// them. Nothing happens to the prey unless the game makes it so. In one step, each hunter and each
/// prey is in at most one catch.
///
/// Read it with a `MessageReader<Caught>`, or observe it with `On<Caught>`, which targets the prey.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("eat", "kill"))]
pub struct Caught {
    /// The boid that made the catch.
    pub hunter: Entity,
    /// The boid that was caught.
    #[event_target]
    pub prey: Entity,
}

/// How many of the nearest boids a hunter checks for prey that it can reach.
const MAX_CANDIDATES: usize = 16;

pub(crate) fn any_hunter(snapshot: Res<Snapshot>, resting: Query<(), With<Resting>>) -> bool {
    snapshot.dt > 0.0 && (!resting.is_empty() || snapshot.has_relation(Relation::Hunt))
}

/// Runs every step, since at chase speed a hunter could pass its prey between two decisions.
pub(crate) fn catch_prey(
    snapshot: Res<Snapshot>,
    level: Res<Level>,
    mut resting: Query<(Entity, &mut Resting)>,
    mut messages: MessageWriter<Caught>,
    mut commands: Commands,
    mut scratch: Local<(Search, Vec<Probe>, Hits)>,
) {
    for (entity, mut resting) in &mut resting {
        resting.0 -= snapshot.dt;
        if resting.0 <= 0.0 || resting.0.is_nan() {
            commands.entity(entity).try_remove::<Resting>();
        }
    }

    let (search, probes, hits) = &mut *scratch;
    let (geometry, mut contacts) = (&snapshot.geometry, Vec::new());
    // The nearest boid may be the hunter itself, or be behind an obstacle.
    let wanted = if level.is_empty() { 2 } else { MAX_CANDIDATES };
    for hunters in snapshot.populations.iter().filter(|population| !population.is_kinematic) {
        let (hunt, bodies) = (&hunters.profile.hunt, snapshot.bodies_of(hunters));
        let hunted = &hunters.related[Relation::Hunt as usize];
        for &group in hunted.iter().filter(|_| hunt.catch_distance > 0.0) {
            probes.clear();
            probes.extend(bodies.iter().map(|body| {
                let is_resting = resting.contains(snapshot.entity_of(body));
                let reach =
                    if is_resting { -1.0 } else { geometry.limit_range(hunt.catch_distance) };
                Probe::at(body.position().into()).within(reach)
            }));
            search.run_among(
                &snapshot,
                &snapshot.groups[group],
                probes,
                Wanted::Nearest(wanted),
                hits,
            );
            for (slot, body) in bodies.iter().enumerate() {
                let mut near = hits.of(slot).iter().map(|&slot| &snapshot.bodies[slot as usize]);
                let prey = near
                    .find(|prey| prey.row() != body.row() && sees(&snapshot, &level, body, prey));
                contacts.extend(prey.map(|prey| (body, prey, hunt.rest)));
            }
        }
    }

    contacts.sort_by_cached_key(|(hunter, prey, _)| (snapshot.id_of(hunter), snapshot.id_of(prey)));
    let (mut fed_hunters, mut caught_prey) = (EntityHashSet::new(), EntityHashSet::new());
    for (hunter, prey, rest) in contacts {
        let (hunter, prey) = (snapshot.entity_of(hunter), snapshot.entity_of(prey));
        if !fed_hunters.contains(&hunter) && caught_prey.insert(prey) {
            fed_hunters.insert(hunter);
            let caught = Caught { hunter, prey };
            commands.entity(hunter).try_insert(Resting(rest));
            commands.trigger(caught);
            messages.write(caught);
        }
    }
}
