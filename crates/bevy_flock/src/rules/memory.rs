//! What some laws remember of a boid from one decision to the next.
//!
//! The memory is loaded and advanced before the rules run, so that they only read it and can run at
//! once. Features add to it in [`Part::Intend`], and Move writes it back to the [`BoidMemory`].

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
    steer::{output::Work, view::BoidView},
};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Newcomers>()
        .add_step_systems(Part::Recall, timed(recall).run_if(is_used))
        .add_step_systems(Part::Memorise, timed(memorise).run_if(is_used))
        .add_step_systems(Part::AfterMove, timed(insert_first_memories).run_if(has_newcomers));
}

/// The first memories of the boids that have no component for one yet.
#[derive(Resource, Default)]
struct Newcomers(Vec<(Entity, BoidMemory)>);

fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

fn has_newcomers(newcomers: Res<Newcomers>) -> bool {
    !newcomers.0.is_empty()
}

fn recall(snapshot: Res<Snapshot>, mut neighbourhoods: ResMut<Neighbourhoods>) {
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
        let (work, mut drift) = (Work { snapshot, population, batch, perceived }, Drift::default());
        for (due, memory) in memories.iter_mut().enumerate() {
            let (boid, last) = (BoidView::new(&work, due, "memory"), memory.or_blank());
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
                intent.zoom = memory.squeeze + 1.0;
                intent
            }));
        }
        perceived.memories = memories;
    });
}

/// Stores the new memories by row, where Move finds them.
fn memorise(
    mut snapshot: ResMut<Snapshot>,
    neighbourhoods: Res<Neighbourhoods>,
    mut newcomers: ResMut<Newcomers>,
) {
    newcomers.0.clear();
    let Snapshot { batches, bodies, rows, .. } = &mut *snapshot;
    for (batch, perceived) in batches.iter().zip(&neighbourhoods.batches) {
        for (&slot, &memory) in batch.due_slots().iter().zip(&perceived.memories) {
            let row = bodies[slot as usize].row();
            match rows.memories.get_mut(row) {
                Some(Some(stored)) => *stored = memory,
                _ => newcomers.0.push((rows.entities[row], memory)),
            }
        }
    }
}

fn insert_first_memories(mut newcomers: ResMut<Newcomers>, mut commands: Commands) {
    for (boid, memory) in std::mem::take(&mut newcomers.0) {
        commands.entity(boid).try_insert(memory);
    }
}
