//! The collision broad phase: finds the boids whose moves may meet a solid. It works in slot order,
//! where the boids of a block are close together.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    level::{
        block::{
            open::ClearanceCapsule,
            sweeps::{Sweeps, WIDEST, bounds_of_boxes},
        },
        store::Level,
    },
    parallel,
    simd::{
        Floats, LANES, first_lanes, lanes,
        vectors::{Stored, Vectors},
    },
    snapshot::{Batch, Snapshot, bodies::Bodies},
};

/// By row, whether some solid may be within [`max_covered_move`] of the boid's
/// [`ClearanceCapsule`].
#[derive(Default)]
pub(crate) struct BroadPhase(Vec<AtomicBool>);

/// The longest move that the broad phase covers, for a boid with this velocity. Few moves are
/// longer.
#[inline(always)]
pub(super) fn max_covered_move<S: Simd>(velocity: Vectors<S>, dt: Floats<S>) -> Floats<S> {
    (velocity.length() * 1.1 + 0.5 + dt * 15.0) * dt
}

impl BroadPhase {
    pub(super) fn update(&mut self, snapshot: &Snapshot, level: &Level) {
        self.0.clear();
        if !level.has_solids() {
            return;
        }
        self.0.resize_with(snapshot.rows.contexts.len(), AtomicBool::default);
        let batches = snapshot.batches.iter().filter(|batch| {
            let population = &snapshot.populations[batch.population];
            !(population.is_kinematic || level.leaves_no_open_ground(&population.profile.habitat))
        });
        parallel::for_each(
            snapshot.bodies.len() / 8,
            batches,
            |batch, blocks: &mut Vec<Sweeps>| {
                for first in batch.slots.clone().step_by(LANES * LANES) {
                    dispatch!(snapshot.simd, simd => {
                        self.update_blocks(simd, (snapshot, level), batch, first, blocks)
                    });
                }
            },
        );
    }

    /// Tests sixteen blocks, from the slot `first`. One search, with a block in each lane, finds
    /// the nearby solids. Each solid is then tested against the boids of the blocks that it is
    /// near.
    #[inline(always)]
    fn update_blocks<S: Simd>(
        &self,
        simd: S,
        (snapshot, level): (&Snapshot, &Level),
        batch: &Batch,
        first: usize,
        blocks: &mut Vec<Sweeps>,
    ) {
        let habitat = &snapshot.populations[batch.population].profile.habitat;
        let capsule @ ClearanceCapsule { ends: [low, high], .. } = level.clearance_capsule(habitat);
        // The padding covers 1.5 skin widths, as a collision test reaches that far past the move.
        let (clearance, rise) = (capsule.sweep_clearance() + 0.02, high - low);
        let slot =
            |block: usize, lane: usize| (first + block * LANES + lane).min(batch.slots.end - 1);
        let count = (batch.slots.end - first).div_ceil(LANES).min(LANES);
        let (from, path) = (Stored::default(), Stored::default());
        let mut hulls = Sweeps { simd: snapshot.simd, from, path, radius: [0.0; LANES] };
        let (mut near, mut compact) = ([0; LANES], 0);
        blocks.clear();
        for (block, near) in near[..count].iter_mut().enumerate() {
            let slots = std::array::from_fn(|lane| slot(block, lane) as u32);
            let boids = Bodies::at(simd, snapshot, &slots);
            let (position, (velocity, contexts)) = (boids.position(), boids.velocity_and_context());
            let duration =
                |lane: usize| snapshot.context_of(boids.body(lane)).duration(snapshot.dt);
            let dt = match contexts.simd_eq(contexts[0]).all_true() {
                true => Floats::splat(simd, duration(0)),
                false => Floats::from_fn(simd, duration),
            };
            let sweeps = Sweeps::new(
                snapshot.simd,
                position + Vectors::splat(simd, low),
                Vectors::splat(simd, rise),
                max_covered_move(velocity, dt) + clearance,
            );
            // A block's hull is a sweep along the longest side of its bounding box.
            let radius = Floats::load_array(simd, sweeps.radius);
            let (middles, halves) = (
                position + Vectors::splat(simd, low.midpoint(high)),
                Vectors::splat(simd, rise / 2.0),
            );
            let bounds = bounds_of_boxes(middles, halves, first_lanes(LANES));
            let along = Vec3::AXES[bounds.half.max_position()] * bounds.half;
            hulls.from.set(block, bounds.centre - along);
            hulls.path.set(block, along * 2.0);
            hulls.radius[block] = (bounds.half - along).length() + radius.reduce_max();
            if bounds.radius < WIDEST / 2.0 {
                compact |= 1 << block;
            } else {
                level.candidates(&sweeps, first_lanes(LANES), &mut |candidate, nearby_lanes| {
                    *near |= candidate.touches(&sweeps, nearby_lanes)
                });
            }
            blocks.push(sweeps);
        }
        level.candidates(&hulls, compact, &mut |candidate, nearby_lanes| {
            for block in lanes(candidate.touches(&hulls, nearby_lanes)) {
                near[block] |= candidate.touches(&blocks[block], first_lanes(LANES) & !near[block]);
            }
        });
        for (block, &near) in near.iter().enumerate() {
            lanes(near).for_each(|lane| {
                self.0[snapshot.bodies[slot(block, lane)].row()].store(true, Relaxed)
            });
        }
    }

    /// A bit for each of these rows that may be near a solid.
    #[inline(always)]
    pub(super) fn near(&self, rows: &[usize; LANES]) -> u64 {
        let is_near = |lane: usize| self.0.get(rows[lane]).is_none_or(|flag| flag.load(Relaxed));
        (0..LANES).fold(0, |bits, lane| bits | u64::from(is_near(lane)) << lane)
    }
}
