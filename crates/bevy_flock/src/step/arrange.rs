//! Building each index, and putting the boids in its order.

use bevy_ecs::prelude::*;

use crate::{
    parallel,
    step::{
        index::IndexFactory,
        population::Population,
        snapshot::{BATCH, Batch, Body, Snapshot},
        stagger::Stagger,
    },
};

pub(crate) fn arrange(mut snapshot: ResMut<Snapshot>, indexes: Res<IndexFactory>) {
    let Snapshot { populations, kin, bodies, batches, dt, step, due, .. } = &mut *snapshot;
    let mut total = 0;
    for population in populations.iter_mut() {
        population.first = total;
        total += population.members.len();
    }
    // A large index splits its own build over the threads.
    let (large, small): (Vec<_>, Vec<_>) =
        populations.iter_mut().partition(|population| population.members.len() > 4096);
    let boids = small.iter().map(|population| population.members.len()).sum();
    parallel::for_each(boids, small.into_iter(), |population, (): &mut ()| build_index(population));
    large.into_iter().for_each(build_index);
    bodies.resize(total, Body::default());
    let count = populations.iter().map(|population| population.members.len().div_ceil(BATCH)).sum();
    batches.resize_with(count, Batch::default);

    let mut rest = bodies.as_mut_slice();
    let runs = populations.iter().enumerate().flat_map(move |(number, population)| {
        let own = rest.split_off_mut(..population.members.len()).unwrap_or_default();
        own.chunks_mut(BATCH).enumerate().map(move |(run, bodies)| (number, run * BATCH, bodies))
    });
    parallel::for_each(
        total,
        runs.zip(batches.iter_mut()),
        |((number, first, bodies), batch), (): &mut ()| {
            let population = &populations[number];
            let stagger = Stagger::new(population.profile.perception.decision_rate, *step, *dt);
            (batch.population, batch.first) = (number, first as u32);
            for (place, body) in bodies.iter_mut().enumerate() {
                body.row = population.row_of(population.index.source((first + place) as u32));
            }
            // No branch here depends on a member, so their cache misses overlap.
            batch.due.resize(bodies.len(), 0);
            let mut count = 0;
            for (place, body) in bodies.iter_mut().enumerate() {
                let member = &population.members[body.row as usize];
                (body.position, body.velocity) = (member.position, member.velocity);
                body.circumstances = member.circumstances;
                batch.due[count] = place as u16;
                count += usize::from(stagger.is_due(member.id));
            }
            batch.due.truncate(count);
        },
    );
    kin.iter_mut().for_each(|kin| kin.build(populations, bodies, &indexes));
    *due = batches.iter().map(|batch| batch.due.len()).sum();
}

/// The index gets the boids in order of id, so that nothing depends on the order of entities.
fn build_index(population: &mut Population) {
    let Population { members, by_id, index, .. } = population;
    // Growth by doubling may have left much to spare.
    if members.capacity() > members.len() + members.len() / 4 + 1024 {
        members.shrink_to(members.len() + members.len() / 32);
    }
    by_id.clear();
    if members.is_sorted_by_key(|member| member.id) {
        index.build(&mut members.iter().map(|member| member.position.into()));
        return;
    }
    by_id.extend(members.iter().enumerate().map(|(row, member)| (member.id as u32, row as u32)));
    if members.iter().all(|member| member.id <= u32::MAX.into()) {
        by_id.sort_unstable_by_key(|&(id, _)| id);
    } else {
        by_id.sort_unstable_by_key(|&(_, row)| members[row as usize].id);
    }
    index.build(&mut by_id.iter().map(|&(_, row)| members[row as usize].position.into()));
}
