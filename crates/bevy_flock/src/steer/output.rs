//! The rules' results, before they are weighted.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::{dispatch, prelude::*};

use crate::{
    parallel,
    perceive::perceived::{Neighbourhoods, Perceived},
    profile::SpeciesProfile,
    simd::{
        LANES, lanes,
        prefetch::prefetch,
        vectors::{Stored, Vectors},
    },
    snapshot::{Batch, Snapshot, population::Population},
    space::geometry::SANE,
};

/// The number of built-in rules. They come first among all.
pub(crate) const BUILT_IN: usize = SpeciesProfile::BUILT_IN_RULES.len();

/// Some results for each batch. Those of one rule are one for each block, or none at all.
#[derive(Default)]
pub(crate) struct Output<Results> {
    batches: Vec<Results>,
    /// The snapshot that they are for.
    serial: u64,
}

/// That of all the built-in rules, by their numbers.
#[derive(Resource, Default)]
pub(crate) struct BuiltInOutput(pub Output<[Vec<Stored>; BUILT_IN]>);

/// One batch for a rule to do.
pub(crate) struct Work<'a> {
    pub snapshot: &'a Snapshot,
    pub population: &'a Population,
    pub batch: &'a Batch,
    pub perceived: &'a Perceived,
}

impl<Results: Default + Send> Output<Results> {
    /// Calls `rule` for each batch, unless nothing has been perceived. It is as much work as
    /// [`parallel::for_each`] takes `size` to be.
    pub fn fill(
        &mut self,
        snapshot: &Snapshot,
        neighbourhoods: &Neighbourhoods,
        size: usize,
        rule: impl Fn(&Work, &mut Results) + Sync,
    ) {
        if neighbourhoods.serial != snapshot.serial {
            return;
        }
        self.serial = snapshot.serial;
        self.batches.resize_with(snapshot.batches.len(), Results::default);
        let jobs = snapshot.batches.iter().zip(&neighbourhoods.batches).zip(&mut self.batches);
        parallel::for_each(size, jobs, |((batch, perceived), results), (): &mut ()| {
            let population = &snapshot.populations[batch.population];
            rule(&Work { snapshot, population, batch, perceived }, results);
        });
    }

    /// The results, if they are for this snapshot.
    pub fn of(&self, snapshot: &Snapshot) -> Option<&[Results]> {
        (self.serial == snapshot.serial).then_some(&self.batches)
    }
}

impl Work<'_> {
    /// Makes room for the results of the rule with this number, and tells whether there will be any.
    pub fn prepare(&self, rule: usize, results: &mut Vec<Stored>) -> bool {
        let is_on = self.population.weights[rule] != Vec3::ZERO;
        let blocks = if is_on { self.batch.blocks().len() } else { 0 };
        results.reserve_exact(blocks.saturating_sub(results.len()));
        results.resize(blocks, Stored::default());
        prefetch(results);
        blocks > 0
    }
}

/// Whether a rule has been warned about.
#[derive(Default)]
pub(crate) struct Complaint(AtomicBool);

impl Complaint {
    /// Turns the results that are unusable to zero.
    pub fn sift(&self, work: &Work, rule: &str, results: &mut [Stored]) {
        dispatch!(work.snapshot.simd.token(), simd => for (block, result) in results.iter_mut().enumerate() {
            for lane in lanes((!Vectors::load(simd, result).is_within(SANE)).to_bitmask()) {
                self.make(work, rule, block * LANES + lane, result.get(lane));
                result.set(lane, Vec3::ZERO);
            }
        });
    }

    #[cold]
    fn make(&self, work: &Work, rule: &str, due: usize, result: Vec3) {
        if let Some(&slot) = work.batch.due_slots().get(due)
            && !self.0.swap(true, Relaxed)
        {
            let boid = work.snapshot.entity_of(&work.snapshot.bodies[slot as usize]);
            log::warn!(
                "flock rule {rule:?} gave {result} for boid {boid}; such results are ignored"
            );
        }
    }
}
