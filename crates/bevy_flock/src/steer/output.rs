//! The rules' results, before they are weighted.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    parallel,
    perceive::perceived::{Neighbourhoods, Perceived},
    simd::{
        LANES, lanes,
        prefetch::prefetch,
        vectors::{Stored, Vectors},
    },
    snapshot::{Batch, Snapshot, population::Population},
    space::geometry::SANE,
};

/// One rule's results, by batch and then by block. A batch whose species has no weight for the rule
/// has none.
pub(crate) struct Output {
    /// The rule's index.
    pub rule: usize,
    name: &'static str,
    batches: Vec<Vec<Stored>>,
    /// The serial of the snapshot that the results are for.
    serial: u64,
    has_warned: AtomicBool,
}

/// What a rule reads for one batch.
pub(crate) struct BatchInput<'a> {
    pub snapshot: &'a Snapshot,
    pub population: &'a Population,
    pub batch: &'a Batch,
    pub perceived: &'a Perceived,
}

/// A thread's scratch memory for the offsets to two sets of neighbours.
pub(crate) type OffsetBuffers = [Vec<Stored>; 2];

/// Fills in the results of a batch.
pub(crate) type BatchRule<'a> = dyn Fn(&BatchInput, &mut [Stored], &mut OffsetBuffers) + Sync + 'a;

impl Output {
    pub fn new(rule: usize, name: &'static str) -> Self {
        Self { rule, name, batches: Vec::new(), serial: 0, has_warned: AtomicBool::new(false) }
    }

    /// Calls `rule` for each batch whose species uses the rule. Does nothing if `Perceive` was
    /// skipped.
    pub fn fill(&mut self, snapshot: &Snapshot, neighbourhoods: &Neighbourhoods, rule: &BatchRule) {
        if neighbourhoods.serial != snapshot.serial {
            return;
        }
        let mut batches = std::mem::take(&mut self.batches);
        batches.resize_with(snapshot.batches.len(), Vec::new);
        let jobs = snapshot.batches.iter().zip(&neighbourhoods.batches).zip(&mut batches);
        parallel::for_each(snapshot.due / 8, jobs, |((batch, perceived), results), buffers| {
            let population = &snapshot.populations[batch.population];
            let is_on = population.weights[self.rule] != Vec3::ZERO;
            let blocks = if is_on { batch.blocks().len() } else { 0 };
            results.reserve_exact(blocks.saturating_sub(results.len()));
            results.resize(blocks, Stored::default());
            if blocks > 0 {
                let input = &BatchInput { snapshot, population, batch, perceived };
                prefetch(results);
                rule(input, results, buffers);
                self.zero_unusable(input, results);
            }
        });
        (self.batches, self.serial) = (batches, snapshot.serial);
    }

    /// The results, if they are for this snapshot. They are stale if a run condition has stopped
    /// the rule.
    pub fn of(&self, snapshot: &Snapshot) -> Option<&[Vec<Stored>]> {
        (self.serial == snapshot.serial).then_some(&self.batches)
    }

    /// Zeroes results that are huge or not finite, so that one bad rule cannot break a boid.
    fn zero_unusable(&self, input: &BatchInput, results: &mut [Stored]) {
        let level = input.snapshot.simd;
        dispatch!(level, simd => for (block, result) in results.iter_mut().enumerate() {
            for lane in lanes((!Vectors::load(simd, result).is_within(SANE)).to_bitmask()) {
                self.warn(input, block * LANES + lane, result.get(lane));
                result.set(lane, Vec3::ZERO);
            }
        });
    }

    #[cold]
    fn warn(&self, input: &BatchInput, due: usize, result: Vec3) {
        if let Some(&slot) = input.batch.due_slots().get(due)
            && !self.has_warned.swap(true, Relaxed)
        {
            let (rule, boid) =
                (self.name, input.snapshot.entity_of(&input.snapshot.bodies[slot as usize]));
            log::warn!(
                "flock rule {rule:?} gave {result} for boid {boid}; such results are ignored"
            );
        }
    }
}
