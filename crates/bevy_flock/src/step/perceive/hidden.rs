//! Leaving out the boids that the level hides.

use crate::{
    level::store::Level,
    profile::rules::habitat::Medium,
    step::{
        perceive::perceived::Perceived,
        snapshot::{Batch, Body, Snapshot},
    },
};

/// Whether nothing solid lies between two boids.
pub(crate) fn sees(snapshot: &Snapshot, level: &Level, own: &Body, other: &Body) -> bool {
    let path = snapshot.geometry.offset(own.position(), other.position());
    snapshot.surroundings_of(level, own).sees(snapshot.entity_of(other), own.position(), path)
}

/// Drops the flockmates that a boid cannot get to. None takes their place.
pub(super) fn drop_flockmates(
    snapshot: &Snapshot,
    level: &Level,
    batch: &Batch,
    perceived: &mut Perceived,
) {
    let swims = snapshot.populations[batch.population].profile.habitat.medium == Medium::Water;
    if !(level.has_solids() || swims && level.has_land()) && snapshot.pens.is_empty() {
        return;
    }
    for (due, &slot) in batch.due_slots().iter().enumerate() {
        let own = &snapshot.bodies[slot as usize];
        let (around, from) = (snapshot.surroundings_of(level, own), own.position());
        let path =
            |other: u32| snapshot.geometry.offset(from, snapshot.bodies[other as usize].position());
        let all = perceived.chosen.of_one(due).chain(perceived.wider.of_one(due));
        let farthest = all.map(|(other, _)| path(other).length_squared()).fold(0.0, f32::max);
        let is_solid_near = around.is_any_solid_near(from, farthest.sqrt());
        let can_join = |slot: u32| {
            let other = &snapshot.bodies[slot as usize];
            let is_together = snapshot.pens.is_empty()
                || snapshot.context_of(own).home_entity == snapshot.context_of(other).home_entity
                || around.is_in_pen(other.position())
                    && snapshot.surroundings_of(level, other).is_in_pen(from);
            is_together
                && around.can_join(snapshot.entity_of(other), from, path(slot), is_solid_near)
        };
        if is_solid_near || swims || !snapshot.pens.is_empty() {
            perceived.chosen.retain(due, slot, can_join);
            perceived.wider.retain(due, slot, can_join);
        }
    }
}
