//! Occlusion: leaving out the neighbours that the level hides.

use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    level::{block::sweeps::Sweeps, query::sight::NARROWEST_LAND, store::Level},
    perceive::{lists::Column, perceived::Perceived},
    profile::rules::habitat::{Habitat, Medium},
    simd::{
        Floats, LANES, first_lanes, lanes,
        vectors::{Vectors, each_axis},
    },
    snapshot::{Batch, Body, Snapshot, bodies::Bodies},
};

/// Padding for the sweeps, in metres. It is more than the gap that a line of sight keeps from
/// solids.
const CLEARANCE: f32 = 0.01;

/// Whether nothing solid lies between two boids.
pub(crate) fn sees(snapshot: &Snapshot, level: &Level, boid: &Body, other: &Body) -> bool {
    let path = snapshot.geometry.offset(boid.position(), other.position());
    snapshot.surroundings_of(level, boid).sees(snapshot.entity_of(other), boid.position(), path)
}

/// Drops the flockmates that a boid cannot get to. They are not replaced.
pub(super) fn drop_flockmates(
    snapshot: &Snapshot,
    level: &Level,
    batch: &Batch,
    perceived: &mut Perceived,
    sweeps: &mut Vec<Sweeps>,
) {
    let habitat = &snapshot.populations[batch.population].profile.habitat;
    let swims = habitat.medium == Medium::Water;
    if !(level.has_solids() || swims && level.has_land()) && snapshot.pens.is_empty() {
        return;
    }
    for (block, slots) in batch.blocks().iter().enumerate() {
        let all = first_lanes(batch.due - block * LANES);
        let lists = [&perceived.chosen, &perceived.wider];
        let columns = lists.map(|list| &list.columns[list.span(block)]);
        let [by_solids, by_others] = dispatch!(snapshot.simd, simd => {
            broad_phase(Bodies::at(simd, snapshot, slots), level, (columns, all), habitat, sweeps)
        });
        for lane in lanes(by_solids | by_others) {
            let (due, boid) = (block * LANES + lane, &snapshot.bodies[slots[lane] as usize]);
            let (around, from) = (snapshot.surroundings_of(level, boid), boid.position());
            let can_join = |slot: u32| {
                let other = &snapshot.bodies[slot as usize];
                let is_together = snapshot.pens.is_empty()
                    || snapshot.context_of(boid).home_entity
                        == snapshot.context_of(other).home_entity
                    || around.is_in_pen(other.position())
                        && snapshot.surroundings_of(level, other).is_in_pen(from);
                let path = snapshot.geometry.offset(from, other.position());
                is_together
                    && around.can_join(
                        snapshot.entity_of(other),
                        from,
                        path,
                        by_solids >> lane & 1 == 1,
                    )
            };
            perceived.chosen.retain(due, slots[lane], can_join);
            perceived.wider.retain(due, slots[lane], can_join);
        }
    }
}

/// A quick test that spares most boids the exact one. Of the lanes in `all`, returns those in which
/// a solid may block some flockmate, and those in which land, a pen or a difference in height may.
#[inline(always)]
fn broad_phase<S: Simd>(
    boids: Bodies<S>,
    level: &Level,
    ([chosen, wider], all): ([&[Column]; 2], u64),
    habitat: &Habitat,
    sweeps: &mut Vec<Sweeps>,
) -> [u64; 2] {
    let (simd, snapshot, from) = (boids.simd, boids.snapshot, boids.position());
    let (mut farthest, [mut by_solids, mut by_others]) = (Floats::splat(simd, 0.0), [0; 2]);
    let (mut low, mut high) = (Vectors::zero(simd), Vectors::zero(simd));
    let eyes = from + Vectors::splat(simd, snapshot.geometry.up * habitat.waist());
    sweeps.clear();
    for column in chosen.iter().chain(wider) {
        let others = Bodies::at(simd, snapshot, &column.slots);
        let path = snapshot.geometry.shortest(others.position() - from);
        farthest = farthest.max(path.length_squared());
        (low, high) =
            (each_axis!(|low, path| low.min(path)), each_axis!(|high, path| high.max(path)));
        sweeps.push(Sweeps::new(snapshot.simd, eyes, path, CLEARANCE));
        if !snapshot.pens.is_empty() {
            by_others |= others
                .velocity_and_context()
                .1
                .simd_ne(boids.velocity_and_context().1)
                .to_bitmask();
        }
    }
    let farthest = farthest.sqrt();
    if habitat.has_feet() && level.has_solids() {
        let is_uneven = high.y.max(-low.y).simd_gt(habitat.headroom()).to_bitmask() & all;
        by_others |= is_uneven;
    }
    if habitat.medium == Medium::Water && level.has_land() {
        let is_open = level.is_clear_of_basins(from, farthest, all);
        by_others |=
            if is_open { farthest.simd_ge(NARROWEST_LAND * 0.99).to_bitmask() } else { all };
    }
    let bounds = Sweeps::new(
        snapshot.simd,
        eyes + (low + high) * 0.5,
        Vectors::zero(simd),
        (high - low).length() * 0.5 + CLEARANCE,
    );
    let (points, reaches) = (from.store(), (farthest + CLEARANCE).to_array());
    level.candidates(&bounds, all, &mut |candidate, nearby_lanes| {
        let near =
            candidate.unless_all_floor((&points, &reaches), habitat, nearby_lanes & !by_solids);
        let near = if near != 0 { candidate.touches(&bounds, near) } else { 0 };
        for sweep in sweeps.iter().filter(|_| near != 0) {
            by_solids |= candidate.touches(sweep, near & !by_solids);
        }
    });
    [by_solids, by_others & all]
}
