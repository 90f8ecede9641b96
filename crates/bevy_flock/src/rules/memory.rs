//! Loading, updating and storing each boid's [`BoidMemory`], which lasts from one decision to the
//! next.
//!
//! The memory is loaded and updated before the rules run, so that the rules only read it and can
//! run in parallel. Features add to it in [`Part::Intend`], and the Move stage writes it to the
//! component.

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    intent::Intent,
    parallel,
    perceive::perceived::Neighbourhoods,
    rules::{noise::Drift, roost, spacing},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    simd::prefetch::prefetch,
    snapshot::Snapshot,
    steer::{output::BatchInput, view::BoidView},
};

pub(super) fn plugin(app: &mut App) {
    app.insert_resource(FirstMemories::default())
        .add_step_systems(Part::LoadMemory, timed(load_memories).run_if(is_used))
        .add_step_systems(Part::StoreMemory, timed(store_memories).run_if(is_used))
        .add_step_systems(Part::AfterMove, timed(insert_first_memories).run_if(has_first_memories));
}

/// The memories of the boids that have no [`BoidMemory`] component yet.
#[derive(Resource, Default)]
struct FirstMemories(Vec<(Entity, BoidMemory)>);

fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

fn has_first_memories(first_memories: Res<FirstMemories>) -> bool {
    !first_memories.0.is_empty()
}

fn load_memories(snapshot: Res<Snapshot>, mut neighbourhoods: ResMut<Neighbourhoods>) {
    let (snapshot, rows) = (&*snapshot, &snapshot.rows);
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(snapshot.due, jobs, |(batch, perceived), (): &mut ()| {
        let population = &snapshot.populations[batch.population];
        if !population.profile.has_memory() {
            return;
        }
        let mut memories = std::mem::take(&mut perceived.memories);
        // In a loop of their own, these lookups overlap their cache misses.
        memories.extend(batch.due_slots().iter().map(|&slot| {
            let row = snapshot.bodies[slot as usize].row();
            prefetch(&rows.members[row..][..1]);
            rows.memories.get(row).copied().flatten().unwrap_or_default()
        }));
        let (input, mut drift) =
            (BatchInput { snapshot, population, batch, perceived }, Drift::default());
        for (due, memory) in memories.iter_mut().enumerate() {
            let (boid, last) = (BoidView::new(&input, due, "memory"), memory.or_blank());
            *memory = BoidMemory {
                drift: drift.next(&boid, last.drift),
                squeeze: spacing::next_squeeze(&boid, &last),
                is_returning: roost::is_returning(&boid, last.is_returning),
                ..last.used_by(&population.profile)
            };
        }
        if population.profile.spacing.is_some() {
            perceived.intents.extend(memories.iter().map(|memory| {
                let mut intent = Intent::default();
                intent.distance_scale = memory.squeeze + 1.0;
                intent
            }));
        }
        perceived.memories = memories;
    });
}

/// Stores the updated memories by row, where the Move stage reads them.
fn store_memories(
    mut snapshot: ResMut<Snapshot>,
    neighbourhoods: Res<Neighbourhoods>,
    mut first_memories: ResMut<FirstMemories>,
) {
    first_memories.0.clear();
    let Snapshot { batches, bodies, rows, .. } = &mut *snapshot;
    for (batch, perceived) in batches.iter().zip(&neighbourhoods.batches) {
        for (&slot, &memory) in batch.due_slots().iter().zip(&perceived.memories) {
            let row = bodies[slot as usize].row();
            match rows.memories.get_mut(row) {
                Some(Some(stored)) => *stored = memory,
                _ => first_memories.0.push((rows.entities[row], memory)),
            }
        }
    }
}

fn insert_first_memories(mut first_memories: ResMut<FirstMemories>, mut commands: Commands) {
    for (boid, memory) in std::mem::take(&mut first_memories.0) {
        commands.entity(boid).try_insert(memory);
    }
}
