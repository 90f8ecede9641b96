//! Combining the rules' results, always in the same order.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::{dispatch, prelude::*};

use crate::{
    parallel,
    step::{
        block::Bodies,
        gather::fit,
        inspection::{self, Inspected},
        perceive::Neighbourhoods,
        registry::Rules,
        snapshot::{Batch, Snapshot},
        steer::Output,
    },
    wide::{
        Floats, LANES, Limits, Mask,
        vectors::{Stored, Vectors},
    },
};

/// What the due boids decided, in metres and seconds.
#[derive(Resource, Default)]
pub(crate) struct Decisions {
    /// The snapshot that they are for.
    pub serial: u64,
    /// Batch after batch: the steering, and the next adaptive radius. The first is a blank.
    pub all: Vec<[f32; 4]>,
    /// In the same order, jumps in position. It is empty unless some rule shifts boids.
    pub shifts: Vec<Vec3>,
    /// By row: the number of its decision, or 0 if it is not due. Batches write to it at once.
    pub by_row: Vec<AtomicU32>,
}

/// The rules' buffers, each a resource of its own type, side by side.
pub(crate) struct Blender<'a> {
    pub snapshot: &'a Snapshot,
    outputs: Vec<Option<&'a Output>>,
}

/// One rule's part in a batch.
pub(crate) struct Term<'a> {
    pub rule: usize,
    results: &'a [Stored],
    weight: Vec3,
    tier: Option<f32>,
    is_shift: bool,
}

impl<'a> Blender<'a> {
    pub fn new(world: &'a World) -> Self {
        let (snapshot, rules) = (world.resource::<Snapshot>(), world.resource::<Rules>());
        let is_fresh = |output: &&Output| output.serial == snapshot.serial;
        Self {
            snapshot,
            outputs: rules.iter().map(|rule| (rule.output)(world).filter(is_fresh)).collect(),
        }
    }

    /// The rules that ran for the batch with this number.
    pub fn terms(&self, batch: usize) -> impl Iterator<Item = Term<'a>> {
        let population = &self.snapshot.populations[self.snapshot.batches[batch].population];
        self.outputs.iter().enumerate().filter_map(move |(rule, output)| {
            let results = &(*output)?.batches[batch][..];
            (!results.is_empty()).then(|| Term {
                rule,
                results,
                weight: population.weights[rule],
                tier: population.tiers.get(rule).copied().flatten().map(|tier| tier as f32),
                is_shift: population.shifting.contains(&rule),
            })
        })
    }
}

/// The terms of one block.
pub(crate) struct Mix<'a, S: Simd> {
    boids: Bodies<'a, S>,
    block: usize,
    /// The first tier in which some rule applies to each boid.
    winner: Floats<S>,
}

impl<'a, S: Simd> Mix<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        snapshot: &'a Snapshot,
        batch: &'a Batch,
        block: usize,
        terms: &[Term],
    ) -> Self {
        let boids = Bodies::at(simd, snapshot, &batch.blocks()[block]);
        let mut mix = Self { boids, block, winner: Floats::splat(simd, f32::INFINITY) };
        for term in terms {
            if let Some(tier) = term.tier {
                mix.winner =
                    mix.winner.when_or(mix.weighted(term).is_zero(), mix.winner.at_most(tier));
            }
        }
        mix
    }

    /// What a rule adds, after weights, overrides and tiers, and the boids for which it counts.
    #[inline(always)]
    pub fn share(&self, term: &Term) -> (Vectors<S>, Mask<S>) {
        let counts = match term.tier {
            Some(tier) => self.winner.simd_eq(tier),
            None => Mask::splat(self.boids.simd, true),
        };
        (self.weighted(term).when(counts), counts)
    }

    #[inline(always)]
    fn weighted(&self, term: &Term) -> Vectors<S> {
        let weighted = Vectors::load(self.boids.simd, &term.results[self.block]) * term.weight;
        let factors = &self.boids.snapshot.factors;
        if factors.is_empty() {
            return weighted;
        }
        weighted
            * self.boids.number(|context| {
                let own =
                    factors[context.factors.clone()].iter().filter(|factor| factor.0 == term.rule);
                own.map(|factor| factor.1).product()
            })
    }
}

/// Exclusive, because the set of buffers that it reads is open.
pub(crate) fn blend(world: &mut World, inspected: &mut Inspected) {
    if world.resource::<Neighbourhoods>().serial != world.resource::<Snapshot>().serial {
        return;
    }
    let mut decisions = std::mem::take(&mut *world.resource_mut::<Decisions>());
    let (blender, perceived) = (Blender::new(world), &world.resource::<Neighbourhoods>().batches);
    let snapshot = blender.snapshot;
    let Decisions { serial, all, shifts, by_row } = &mut decisions;
    *serial = snapshot.serial;
    let has_shifts = snapshot.populations.iter().any(|population| !population.shifting.is_empty());
    fit(all, 1 + snapshot.due, [0.0; 4]);
    fit(shifts, if has_shifts { all.len() } else { 0 }, Vec3::ZERO);
    by_row.clear();
    by_row.resize_with(snapshot.rows.contexts.len(), AtomicU32::default);

    let (mut all, mut shifts, mut first) =
        (&mut all[1..], shifts.get_mut(1..).unwrap_or_default(), 1);
    let jobs = snapshot.batches.iter().enumerate().map(|(number, batch)| {
        first += batch.due;
        let own = all.split_off_mut(..batch.due).unwrap_or_default();
        (number, first - batch.due, own, shifts.split_off_mut(..batch.due).unwrap_or_default())
    });
    parallel::for_each(
        snapshot.due / 8,
        jobs,
        |(number, first, own, shifts), terms: &mut Vec<Term>| {
            let batch = &snapshot.batches[number];
            terms.clear();
            terms.extend(blender.terms(number));
            dispatch!(snapshot.simd.token(), simd => for (block, own) in own.chunks_mut(LANES).enumerate() {
                let mix = Mix::new(simd, snapshot, batch, block, terms);
                let (mut steering, mut shift) = (Vectors::zero(simd), Vectors::zero(simd));
                for term in terms.iter() {
                    let share = mix.share(term).0;
                    if term.is_shift { shift = shift + share } else { steering = steering + share }
                }
                let (steering, shift) = (steering.store(), shift.store());
                for (lane, own) in own.iter_mut().enumerate().take(LANES) {
                    let (due, Vec3 { x, y, z }) = (block * LANES + lane, steering.get(lane));
                    *own = [x, y, z, perceived[number].radii.get(due).copied().unwrap_or(f32::NAN)];
                    by_row[mix.boids.body(lane).row()].store((first + due) as u32, Relaxed);
                    if let Some(own) = shifts.get_mut(due) {
                        *own = shift.get(lane);
                    }
                }
            });
        },
    );
    *world.resource_mut() = decisions;
    inspection::record(world, inspected);
}
