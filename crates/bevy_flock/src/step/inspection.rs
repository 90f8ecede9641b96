use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::boid::Boid,
    step::{
        blend::{Blender, Decisions},
        perceive::{Neighbourhoods, flockmates::Senses},
    },
};

/// Add this to a boid, and each of its decisions is recorded here, for debugging and gizmos.
#[derive(Component, Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inspection {
    /// How far it searched for neighbours, in world units.
    pub range: f32,
    /// Its field of view, in degrees.
    pub field_of_view: f32,
    /// The neighbours that it chose and saw.
    pub neighbours: Vec<Entity>,
    /// The neighbours that it chose but did not see.
    pub unseen: Vec<Entity>,
    /// Each rule that ran, by name, with its share of [`Boid::steering`], in the same units.
    pub rules: Vec<(&'static str, Vec3)>,
}

pub(crate) type Inspected = QueryState<(Entity, &'static Boid), With<Inspection>>;

pub(crate) fn record(world: &mut World, inspected: &mut Inspected) {
    let records: Vec<_> = (inspected.iter(world))
        .filter_map(|(entity, boid)| Some((entity, inspect(world, entity, boid)?)))
        .collect();
    for (entity, record) in records {
        if let Some(mut inspection) = world.get_mut::<Inspection>(entity) {
            *inspection = record;
        }
    }
}

fn inspect(world: &World, entity: Entity, boid: &Boid) -> Option<Inspection> {
    let blender = Blender::new(world);
    let snapshot = blender.snapshot;
    let (population, row) = snapshot.seated(entity, boid.seat)?;
    let (batch, place) = world.resource::<Decisions>().place(population, row)?;
    let population = &snapshot.populations[population];
    let bodies = snapshot.bodies_of(population);
    let senses = Senses::of(
        snapshot,
        population,
        &bodies[snapshot.batches[batch].slots().nth(place)? as usize],
    );

    let lists = &world.resource::<Neighbourhoods>().batches[batch];
    let chosen = lists.chosen.of(place).iter();
    let mut neighbours: Vec<_> =
        chosen.map(|&slot| population.members[bodies[slot as usize].row as usize].entity).collect();
    let unseen =
        lists.seen.get(place).map_or_else(Vec::new, |&seen| neighbours.split_off(seen.into()));
    let unit = snapshot.geometry.settings.length_unit;
    let named =
        |(rule, term): (usize, Vec3)| Some((blender.rules.iter().nth(rule)?.name, term * unit));
    Some(Inspection {
        range: senses.radius * unit,
        field_of_view: senses.field_of_view,
        neighbours,
        unseen,
        rules: blender.terms(batch, place).filter_map(named).collect(),
    })
}
