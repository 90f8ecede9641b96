//! Updating each deciding boid's [`BoidMemory`] before the rules run, and storing it after.

use bevy_ecs::prelude::*;

use crate::{
    boids::{memory::BoidMemory, shelved::Awake},
    parallel,
    rules::{alarm, hunt, noise, roost},
    scares::scare::ActiveScares,
    step::{
        perceive::perceived::Neighbourhoods,
        snapshot::Snapshot,
        steer::{output::Work, registry::Rules, view::BoidView},
    },
};

pub(super) fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

pub(super) fn recall(
    (snapshot, scares, rules): (Res<Snapshot>, Res<ActiveScares>, Res<Rules>),
    mut neighbourhoods: ResMut<Neighbourhoods>,
    stored: Query<&BoidMemory, Awake>,
) {
    let snapshot = &*snapshot;
    let memory_of = |boid| stored.get(boid).copied().unwrap_or_default().or_blank();
    let is_any_alarmed = stored.iter().any(|memory| memory.zig.is_some());
    let zig_of = |boid| is_any_alarmed.then(|| memory_of(boid).zig).flatten();
    let [alarm, hunt] = ["alarm", "hunt"].map(|name| rules.iter().position(|own| own.name == name));
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(snapshot.due, jobs, |(batch, perceived), (): &mut ()| {
        let population = &snapshot.populations[batch.population];
        if !population.profile.has_memory() {
            return;
        }
        let mut memories = std::mem::take(&mut perceived.memories);
        let work = Work { snapshot, population, batch, perceived };
        // On their own, these lookups overlap their cache misses.
        let entity = |&slot: &u32| snapshot.entity_of(&snapshot.bodies[slot as usize]);
        memories.extend(batch.due_slots().iter().map(entity).map(memory_of));
        for (due, memory) in memories.iter_mut().enumerate() {
            let [boid, alarmed] = ["memory", "alarm"].map(|rule| BoidView::new(&work, due, rule));
            let factors = snapshot.factors_of(&snapshot.bodies[batch.padded[due] as usize]);
            let is_on = |rule| !factors.iter().any(|own| Some(own.0) == rule && own.1 == 0.0);
            *memory = BoidMemory {
                drift: noise::next_drift(&boid, memory.drift),
                zig: alarm::next_zig(&alarmed, memory.zig, &scares, zig_of)
                    .filter(|_| is_on(alarm)),
                stoop: hunt::next_phase(&boid, memory.stoop).filter(|_| is_on(hunt)),
                is_returning: roost::is_returning(&boid, memory.is_returning),
            };
        }
        perceived.memories = memories;
    });
}

pub(super) fn store(
    (snapshot, neighbourhoods): (Res<Snapshot>, Res<Neighbourhoods>),
    mut stored: Query<&mut BoidMemory>,
    mut commands: Commands,
) {
    if neighbourhoods.serial != snapshot.serial {
        return;
    }
    for (batch, perceived) in snapshot.batches.iter().zip(&neighbourhoods.batches) {
        for (&slot, &memory) in batch.due_slots().iter().zip(&perceived.memories) {
            let boid = snapshot.entity_of(&snapshot.bodies[slot as usize]);
            match stored.get_mut(boid) {
                Ok(mut own) => *own = memory,
                Err(_) => {
                    commands.entity(boid).try_insert(memory);
                }
            }
        }
    }
}
