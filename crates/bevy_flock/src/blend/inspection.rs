use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    blend::{Blender, BlockMix},
    perceive::{flockmates::Senses, perceived::Neighbourhoods},
    simd::LANES,
    steer::registry::Rules,
};

/// Add this to a boid, and each of its decisions is recorded here, for debugging and gizmos.
#[derive(Component, Clone, Debug, Default)]
#[non_exhaustive]
#[doc(alias = "debug")]
pub struct Inspection {
    /// How far the boid searched for neighbours, in world units.
    pub range: f32,
    /// The boid's field of view, in degrees.
    pub field_of_view: f32,
    /// The neighbours that the boid chose and saw.
    #[doc(alias = "neighbors")]
    pub neighbours: Vec<Entity>,
    /// The neighbours that the boid chose but did not see.
    pub unseen: Vec<Entity>,
    /// Each rule that ran, by name, with its share of [`Boid::steering`](crate::Boid::steering), in
    /// the same units.
    pub rules: Vec<(&'static str, Vec3)>,
}

pub(crate) type Inspected = QueryState<Entity, With<Inspection>>;

pub(crate) fn record(world: &mut World, inspected: &mut Inspected) {
    let inspected: EntityHashSet = inspected.iter(world).collect();
    if inspected.is_empty() {
        return;
    }
    let (blender, mut records) = (Blender::new(world), Vec::new());
    let snapshot = blender.snapshot;
    for (number, batch) in snapshot.batches.iter().enumerate() {
        for (due, &slot) in batch.due_slots().iter().enumerate() {
            let entity = snapshot.entity_of(&snapshot.bodies[slot as usize]);
            if inspected.contains(&entity) {
                records.push((entity, inspect(world, &blender, number, due)));
            }
        }
    }
    for (entity, record) in records {
        if let Some(mut inspection) = world.get_mut::<Inspection>(entity) {
            *inspection = record;
        }
    }
}

/// The decision of the `due`th due boid in the batch with this index.
fn inspect(world: &World, blender: &Blender, number: usize, due: usize) -> Inspection {
    let snapshot = blender.snapshot;
    let (batch, unit) = (&snapshot.batches[number], snapshot.geometry.settings.length_unit);
    let body = &snapshot.bodies[batch.padded_due_slots[due] as usize];
    let senses = Senses::of(snapshot, &snapshot.populations[batch.population], body);
    let perceived = &world.resource::<Neighbourhoods>().batches[number];
    let chosen = |seen: bool| {
        let all = perceived.chosen.of_one(due);
        let slots = all.filter(|&(_, is_seen)| is_seen == seen);
        slots.map(|(slot, _)| snapshot.entity_of(&snapshot.bodies[slot as usize])).collect()
    };
    let (terms, mut rules) = (blender.terms(number).collect::<Vec<_>>(), Vec::new());
    let factors = &mut Vec::new();
    dispatch!(snapshot.simd, simd => {
        let mix = BlockMix::new(simd, snapshot, (batch, perceived), due / LANES, &terms, factors);
        for term in &terms {
            let ((share, counts), name) = (mix.share(term), world.resource::<Rules>().0[term.rule].name);
            if counts.test(due % LANES) {
                rules.push((name, share.store().get(due % LANES) * unit));
            }
        }
    });
    Inspection {
        range: senses.radius * unit,
        field_of_view: senses.field_of_view,
        neighbours: chosen(true),
        unseen: chosen(false),
        rules,
    }
}
