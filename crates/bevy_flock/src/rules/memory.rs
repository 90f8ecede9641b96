//! Updating each deciding boid's [`BoidMemory`] before the rules run. Move writes it back.

use bevy_ecs::prelude::*;

use crate::{
    boids::{memory::BoidMemory, mood::STARTLED},
    features::{moods::Swings, scares::scare::ActiveScares},
    parallel,
    perceive::perceived::Neighbourhoods,
    rules::{alarm, fear, hunt, noise::Drift, roost, spacing},
    simd::prefetch::prefetch,
    snapshot::Snapshot,
    steer::{output::Work, registry::Rules, view::BoidView},
};

/// The first memories of the boids that have none yet.
#[derive(Resource, Default)]
pub(super) struct Newcomers(Vec<(Entity, BoidMemory)>);

pub(super) fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

pub(super) fn has_newcomers(newcomers: Res<Newcomers>) -> bool {
    !newcomers.0.is_empty()
}

pub(super) fn recall(
    (mut snapshot, scares, rules): (ResMut<Snapshot>, Res<ActiveScares>, Res<Rules>),
    (mut neighbourhoods, mut newcomers): (ResMut<Neighbourhoods>, ResMut<Newcomers>),
    mut swings: ResMut<Swings>,
) {
    advance(&snapshot, &scares, &rules, &mut neighbourhoods);
    newcomers.0.clear();
    swings.0.clear();
    let Snapshot { batches, bodies, rows, .. } = &mut *snapshot;
    for (batch, perceived) in batches.iter().zip(&neighbourhoods.batches) {
        for (&slot, &memory) in batch.due_slots().iter().zip(&perceived.memories) {
            let row = bodies[slot as usize].row();
            let last = match rows.memories.get_mut(row) {
                Some(Some(own)) => std::mem::replace(own, memory),
                _ => {
                    newcomers.0.push((rows.entities[row], memory));
                    BoidMemory::default()
                }
            };
            if let Some(mood) = memory.mood.filter(|_| memory.mood != last.mood) {
                swings.0.push((rows.members[row].id, rows.entities[row], mood));
            }
        }
    }
}

fn advance(
    snapshot: &Snapshot,
    scares: &ActiveScares,
    rules: &Rules,
    neighbourhoods: &mut Neighbourhoods,
) {
    let (rows, row_of) = (&snapshot.rows, |slot: u32| snapshot.bodies[slot as usize].row());
    let memory_of = |row: usize| rows.memories.get(row).copied().flatten().unwrap_or_default();
    let is_any_alarmed = rows.alarms.contains(&true);
    let zig_of =
        |slot| (rows.alarms[row_of(slot)]).then(|| memory_of(row_of(slot)).or_blank().zig)?;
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
        memories.extend(batch.due_slots().iter().map(|&slot| {
            prefetch(&rows.members[row_of(slot)..][..1]);
            memory_of(row_of(slot))
        }));
        let (lists, only_seen) = perceived.flockmates(population.profile.alarm.among);
        let mut drift = Drift::default();
        for (due, memory) in memories.iter_mut().enumerate() {
            let [boid, alarmed] = ["memory", "alarm"].map(|rule| BoidView::new(&work, due, rule));
            let factors = snapshot.factors_of(&snapshot.bodies[batch.padded[due] as usize]);
            let is_on = |rule| !factors.iter().any(|own| Some(own.0) == rule && own.1 == 0.0);
            let others = lists.of_one(due).take_while(|_| is_any_alarmed);
            let zigs = others
                .filter(|&(_, is_seen)| is_seen || !only_seen)
                .filter_map(|(slot, _)| zig_of(slot));
            let (last, has_moods) = (memory.or_blank(), population.profile.moods.enabled);
            let startle =
                || alarm::startle(&boid, scares).or((last.fear == STARTLED).then_some(1.0));
            let fright = has_moods.then(startle);
            let (stoop, pursuit) =
                if is_on(hunt) { hunt::next_phase(&boid, &last) } else { (None, 0.0) };
            let zig = alarm::next_zig(&alarmed, last.zig, || fright.unwrap_or_else(startle), zigs);
            *memory = BoidMemory {
                drift: drift.next(&boid, last.drift),
                zig: zig.filter(|_| is_on(alarm)),
                stoop,
                pursuit,
                squeeze: spacing::next_squeeze(&boid, &last),
                is_returning: roost::is_returning(&boid, last.is_returning),
                ..if has_moods { last } else { BoidMemory::default() }
            };
            if let Some(fright) = fright {
                fear::feel(&boid, memory, fright.is_some());
            }
        }
        perceived.memories = memories;
    });
}

pub(super) fn introduce(mut newcomers: ResMut<Newcomers>, mut commands: Commands) {
    for (boid, memory) in std::mem::take(&mut newcomers.0) {
        commands.entity(boid).try_insert(memory);
    }
}
