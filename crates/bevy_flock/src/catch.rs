//! Hunters reaching their prey.

use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_reflect::prelude::*;
use flock_kdtree::{Hits, Probe};

use crate::{
    perceive::{Search, Wanted},
    profile::Relation,
    snapshot::Snapshot,
};

/// A hunter has come within its catch distance of its prey. Nothing happens to the prey unless
/// the game makes it so. In one step, each hunter and each prey is in at most one catch.
///
/// Read it with a `MessageReader<Caught>`, or observe it with `On<Caught>`, which targets the prey.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Caught {
    /// The boid that made the catch.
    pub hunter: Entity,
    /// The boid that was caught.
    #[event_target]
    pub prey: Entity,
}

/// A hunter with this neither chases nor catches. It is added after a catch and removed when its
/// time is up. A game may add or remove it too.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
pub struct Resting(
    /// The time left, in seconds.
    pub f32,
);

pub(crate) fn any_hunter(snapshot: Res<Snapshot>, resting: Query<(), With<Resting>>) -> bool {
    snapshot.dt > 0.0 && (!resting.is_empty() || snapshot.has_relation(Relation::Hunt))
}

/// Looks every step, since at chase speed a hunter could pass its prey between two decisions.
pub(crate) fn catch_prey(
    snapshot: Res<Snapshot>,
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
    let mut contacts = Vec::new();
    for (own, hunters) in snapshot.populations.iter().enumerate() {
        let (hunt, bodies) = (&hunters.profile.hunt, snapshot.bodies_of(hunters));
        for &other in
            hunters.related[Relation::Hunt as usize].iter().filter(|_| hunt.catch_distance > 0.0)
        {
            probes.clear();
            probes.extend(bodies.iter().zip(0..).map(|(body, slot)| {
                let is_resting = snapshot.circumstances_of(body).is_resting;
                let reach =
                    if is_resting { -1.0 } else { snapshot.arena.sight(hunt.catch_distance) };
                Probe::at(body.position.into()).within(reach).skipping(if other == own {
                    slot
                } else {
                    u32::MAX
                })
            }));
            let hunted = &snapshot.populations[other];
            search.run(&snapshot, hunted, probes, Wanted::Nearest(1), hits);
            for (slot, body) in bodies.iter().enumerate() {
                contacts.extend(hits.of(slot).iter().map(|&prey| {
                    let prey =
                        &hunted.members[snapshot.bodies_of(hunted)[prey as usize].row as usize];
                    (&hunters.members[body.row as usize], prey, hunt.rest)
                }));
            }
        }
    }

    contacts.sort_unstable_by_key(|(hunter, prey, _)| (hunter.id, prey.id));
    let (mut fed, mut taken) = (EntityHashSet::new(), EntityHashSet::new());
    for (hunter, prey, rest) in contacts {
        if !fed.contains(&hunter.entity) && taken.insert(prey.entity) {
            fed.insert(hunter.entity);
            let caught = Caught { hunter: hunter.entity, prey: prey.entity };
            commands.entity(hunter.entity).try_insert(Resting(rest));
            commands.trigger(caught);
            messages.write(caught);
        }
    }
}
