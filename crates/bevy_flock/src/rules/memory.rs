//! Updating each deciding boid's [`BoidMemory`] before the rules run, and storing it after.

use bevy_ecs::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    parallel,
    rules::{alarm, hunt, noise, roost},
    step::{perceive::Neighbourhoods, snapshot::Snapshot, steer::Work, view::BoidView},
    world::scare::ActiveScares,
};

pub(crate) fn recall(
    (snapshot, scares): (Res<Snapshot>, Res<ActiveScares>),
    mut neighbourhoods: ResMut<Neighbourhoods>,
    stored: Query<&BoidMemory>,
) {
    let snapshot = &*snapshot;
    if !snapshot.uses.memory {
        return;
    }
    let memory_of = |boid| stored.get(boid).copied().unwrap_or_default().or_blank();
    let is_any_alarmed = stored.iter().any(|memory| memory.zig.is_some());
    let zig_of = |boid| is_any_alarmed.then(|| memory_of(boid).zig).flatten();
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
            let boid = BoidView::new(&work, due, "memory");
            *memory = BoidMemory {
                drift: noise::next_drift(&boid, memory.drift),
                zig: alarm::next_zig(&boid, memory.zig, &scares, zig_of),
                stoop: hunt::next_phase(&boid, memory.stoop),
                is_returning: roost::is_returning(&boid, memory.is_returning),
            };
        }
        perceived.memories = memories;
    });
}

pub(crate) fn store(
    (snapshot, neighbourhoods): (Res<Snapshot>, Res<Neighbourhoods>),
    mut stored: Query<&mut BoidMemory>,
    mut commands: Commands,
) {
    if !snapshot.uses.memory || neighbourhoods.serial != snapshot.serial {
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
