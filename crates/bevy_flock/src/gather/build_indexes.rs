//! Building or refitting each spatial index, and sorting the boids into its slots.

use bevy_ecs::prelude::*;

use crate::{
    gather::{
        copy::fit,
        neighbour_index::{Index, IndexFactory},
    },
    parallel,
    profile::perception::{NeighbourChoice, Wider},
    simd::{LANES, prefetch::prefetch},
    snapshot::{
        Batch, Body, Rows, Snapshot, context::Context, name_group::NameGroup,
        population::Population,
    },
};

/// The usual number of due boids in a batch. A batch has at most four times as many slots.
const BATCH: usize = 512;

/// A population with more boids than this is split over the threads.
const LARGE: usize = 4096;

/// What indexing a population reads.
struct Input<'a> {
    rows: &'a Rows,
    contexts: &'a [Context],
    dt: f32,
}

pub(crate) fn build_indexes(
    mut snapshot: ResMut<Snapshot>,
    indexes: Res<IndexFactory>,
    mut slots: Local<Vec<u32>>,
) {
    let Snapshot { populations, rows, contexts, bodies, batches, dt, due, .. } = &mut *snapshot;
    let input = Input { rows, contexts, dt: *dt };
    let (mut total, mut count) = (0, 0);
    for (number, population) in populations.iter_mut().enumerate() {
        population.slots = total..total + population.count();
        total = population.slots.end;
        for first in population.slots.clone().step_by(input.batch_size(population)) {
            count += 1;
            batches.resize_with(batches.len().max(count), Batch::default);
            let batch = &mut batches[count - 1];
            batch.population = number;
            batch.slots = first..total.min(first + input.batch_size(population));
        }
    }
    batches.truncate(count);
    fit(bodies, total, Body::default());

    let (mut all_bodies, mut all_batches) = (&mut bodies[..], &mut batches[..]);
    let jobs = populations.iter_mut().map(|population| {
        let count = population.slots.len().div_ceil(input.batch_size(population));
        let bodies = all_bodies.split_off_mut(..population.slots.len()).unwrap_or_default();
        (population, bodies, all_batches.split_off_mut(..count).unwrap_or_default())
    });
    let (large, small): (Vec<_>, Vec<_>) = jobs.partition(|(_, bodies, _)| bodies.len() > LARGE);
    let size = small.iter().map(|(_, bodies, _)| bodies.len()).sum::<usize>();
    parallel::for_each(size / 4, small.into_iter(), |job, (): &mut ()| input.index_population(job));
    large.into_iter().for_each(|job| input.index_population(job));

    *due = batches.iter().map(|batch| batch.due).sum();

    if snapshot.groups.iter().any(NameGroup::is_shared) {
        fit(&mut slots, snapshot.rows.contexts.len(), 0);
        snapshot.bodies.iter().zip(0..).for_each(|(body, slot)| slots[body.row()] = slot);
        let mut groups = std::mem::take(&mut snapshot.groups);
        let shared = groups.iter_mut().filter(|group| group.is_shared());
        parallel::for_each(snapshot.bodies.len() / 4, shared, |group, (): &mut ()| {
            group.update(&snapshot, &slots, &indexes);
        });
        snapshot.groups = groups;
    }
}

impl Input<'_> {
    /// The share of a population that decides in each step.
    fn share(&self, population: &Population) -> f32 {
        let rate = if population.is_kinematic {
            Some(0.0)
        } else {
            population.profile.perception.decision_rate
        };
        rate.map_or(1.0, |rate| (rate * self.dt).min(1.0))
    }

    fn batch_size(&self, population: &Population) -> usize {
        // In a larger batch, fewer neighbours are in another thread's cache.
        let factor = if population.count() > 4 * LARGE { 2 } else { 1 };
        BATCH * (factor * (self.share(population).recip() as usize).min(4)).min(4)
    }

    fn index_population(
        &self,
        (population, bodies, batches): (&mut Population, &mut [Body], &mut [Batch]),
    ) {
        if population.id_order.is_unchanged
            && population.index.is_worth_refitting()
            && self.ignores_slot_order(population)
        {
            self.fill(population, bodies, batches);
            if population
                .index
                .refit(|slot| bodies[slot as usize].position(), self.share(population))
            {
                return;
            }
        }
        let row = population.id_order.row_by_id();
        population.index.build(
            (0..bodies.len() as u32)
                .map(|rank| self.rows.members[row(rank) as usize].position.into()),
        );
        self.fill(population, bodies, batches);
    }

    /// Whether every boid takes its neighbours nearest first, which makes a refit safe. Other
    /// searches answer in slot order, which depends on when the tree was built. A save does not
    /// hold that, so after loading, a sum over the neighbours would round differently.
    fn ignores_slot_order(&self, population: &Population) -> bool {
        let species = &population.profile.perception;
        population.is_kinematic
            || matches!(species.wider, Wider::None | Wider::Nearest { .. })
                && population.contexts.iter().all(|&context| {
                    let choice = self.contexts[context as usize]
                        .perception
                        .neighbours
                        .unwrap_or(species.neighbours);
                    matches!(
                        choice,
                        NeighbourChoice::Nearest { .. } | NeighbourChoice::NearAndFar { .. }
                    )
                })
    }

    /// Copies the boids to their slots, and lists the boids that are due.
    fn fill(&self, population: &Population, bodies: &mut [Body], batches: &mut [Batch]) {
        let row_by_id = population.id_order.row_by_id();
        let shared =
            population.contexts.first().copied().filter(|_| population.contexts.len() == 1);
        let size = if bodies.len() > LARGE { bodies.len() } else { 0 };
        let jobs = bodies.chunks_mut(self.batch_size(population)).zip(batches);
        parallel::for_each(size, jobs, |(bodies, batch), scratch: &mut Vec<u32>| {
            // `scratch` holds the boids' rows, then their ids, and last the slots that are due.
            let (slots, first) = (&mut batch.padded_due_slots, batch.slots.start as u32);
            let index_slots = first - population.slots.start as u32..;
            scratch.resize(bodies.len(), 0);
            let scratch = &mut scratch[..];
            match &population.index {
                Index::Tree { tree, .. } => scratch
                    .iter_mut()
                    .zip(index_slots)
                    .for_each(|(row, slot)| *row = row_by_id(tree.source(slot))),
                Index::Custom(index) => scratch
                    .iter_mut()
                    .zip(index_slots)
                    .for_each(|(row, slot)| *row = row_by_id(index.source(slot))),
            }
            // The rows are scattered, so members are prefetched well ahead and the cache misses
            // overlap.
            for (index, body) in bodies.iter_mut().enumerate() {
                if let Some(&row) = scratch.get(index + 48) {
                    prefetch(&self.rows.members[row as usize..][..1]);
                }
                let entry = &mut scratch[index];
                let member = &self.rows.members[*entry as usize];
                let context = shared.unwrap_or_else(|| self.rows.contexts[*entry as usize]);
                (*body, *entry) = (Body::new(member, *entry, context), member.id as u32);
            }
            // The due slots overwrite the ids that have already been read.
            let mut due = 0;
            for (index, body) in bodies.iter().enumerate() {
                let is_due = self.contexts[body.context()].stagger.is_due(scratch[index]);
                scratch[due] = first + index as u32;
                due += usize::from(is_due);
            }
            slots.clear();
            slots.reserve_exact(due.next_multiple_of(LANES));
            slots.extend_from_slice(&scratch[..due]);
            slots.resize(due.next_multiple_of(LANES), scratch[due.max(1) - 1]);
            batch.due = due;
        });
    }
}
