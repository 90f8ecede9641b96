//! Combining the rules' results, always in the same order.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    parallel,
    step::{
        inspection::{self, Inspected},
        perceive::Neighbourhoods,
        snapshot::{BATCH, Batch, Snapshot},
        steer::{Output, Rules},
    },
};

/// What the due boids decided.
#[derive(Resource, Default)]
pub(crate) struct Decisions {
    /// The snapshot that they are for.
    pub serial: u64,
    batches: Vec<Sums>,
    /// For each population and row, the batch and the place in it, or `NOT_DUE`.
    places: Vec<Vec<u32>>,
}

const NOT_DUE: u32 = u32::MAX;

#[derive(Default)]
struct Sums {
    steering: Vec<Vec3>,
    /// Empty unless a rule shifts these boids.
    shift: Vec<Vec3>,
}

/// One boid's decision, in metres and seconds.
pub(crate) struct Decision {
    pub steering: Vec3,
    pub shift: Vec3,
    pub sight: Option<f32>,
}

impl Decisions {
    /// The batch of a boid that is due, and its place among that batch's due boids.
    #[inline]
    pub fn place(&self, population: usize, row: usize) -> Option<(usize, usize)> {
        let place = self.places[population][row];
        (place != NOT_DUE).then_some((place as usize / BATCH, place as usize % BATCH))
    }

    #[inline]
    pub fn of(
        &self,
        population: usize,
        row: usize,
        neighbourhoods: &Neighbourhoods,
    ) -> Option<Decision> {
        let (batch, place) = self.place(population, row)?;
        let sums = &self.batches[batch];
        Some(Decision {
            steering: sums.steering[place],
            shift: sums.shift.get(place).copied().unwrap_or(Vec3::ZERO),
            sight: neighbourhoods.batches[batch].sight.get(place).copied(),
        })
    }
}

/// The rules' buffers, each a resource of its own type, side by side.
pub(crate) struct Blender<'a> {
    pub snapshot: &'a Snapshot,
    pub rules: &'a Rules,
    outputs: Vec<Option<&'a Output>>,
}

impl<'a> Blender<'a> {
    pub fn new(world: &'a World) -> Self {
        let (snapshot, rules) = (world.resource::<Snapshot>(), world.resource::<Rules>());
        let is_fresh = |output: &&Output| output.serial == snapshot.serial;
        let outputs = rules.iter().map(|rule| (rule.output)(world).filter(is_fresh)).collect();
        Self { snapshot, rules, outputs }
    }

    /// The rules that ran for a batch, with their results.
    fn results(&self, batch: usize) -> impl Iterator<Item = (usize, &'a [Vec3])> + Clone {
        self.outputs.iter().enumerate().filter_map(move |(rule, output)| {
            Some((rule, (*output)?.batches[batch].as_slice()))
                .filter(|(_, results)| !results.is_empty())
        })
    }

    /// What each rule adds for one boid, after weights, overrides and tiers.
    pub fn terms(&self, number: usize, place: usize) -> impl Iterator<Item = (usize, Vec3)> {
        let batch = &self.snapshot.batches[number];
        let population = &self.snapshot.populations[batch.population];
        let body = &self.snapshot.bodies_of(population)
            [batch.first as usize + usize::from(batch.due[place])];
        let factors = &self.snapshot.factors[self.snapshot.context_of(body).factors.clone()];
        let weighted = self.results(number).map(move |(rule, results)| {
            let own = factors.iter().filter(|factor| factor.0 == rule).map(|factor| factor.1);
            (rule, results[place] * population.weights[rule] * own.product::<f32>())
        });
        let tier = |rule: usize| population.tiers.get(rule).copied().flatten();
        let applying = weighted.clone().filter(|(_, term)| *term != Vec3::ZERO);
        let winner = applying.filter_map(|(rule, _)| tier(rule)).min();
        weighted.filter(move |&(rule, _)| tier(rule).is_none_or(|tier| Some(tier) == winner))
    }

    fn sum(&self, number: usize, batch: &Batch, sums: &mut Sums) {
        let population = &self.snapshot.populations[batch.population];
        let is_shift = |rule| {
            self.rules.iter().nth(rule).is_some_and(|rule| (rule.is_shift)(&population.profile))
        };
        sums.steering.clear();
        sums.steering.resize(batch.due.len(), Vec3::ZERO);
        sums.shift.clear();
        if self.results(number).any(|(rule, _)| is_shift(rule)) {
            sums.shift.resize(batch.due.len(), Vec3::ZERO);
        }

        if population.tiers.is_empty() && self.snapshot.factors.is_empty() {
            // The same sums as below, a rule at a time.
            for (rule, results) in self.results(number) {
                let totals = if is_shift(rule) { &mut sums.shift } else { &mut sums.steering };
                let weight = population.weights[rule];
                totals
                    .iter_mut()
                    .zip(results)
                    .for_each(|(total, result)| *total += *result * weight);
            }
            return;
        }
        for place in 0..batch.due.len() {
            for (rule, term) in self.terms(number, place) {
                let totals = if is_shift(rule) { &mut sums.shift } else { &mut sums.steering };
                totals[place] += term;
            }
        }
    }
}

/// Exclusive, because the set of buffers that it reads is open.
pub(crate) fn blend(world: &mut World, inspected: &mut Inspected) {
    if world.resource::<Neighbourhoods>().serial != world.resource::<Snapshot>().serial {
        return;
    }
    world.resource_scope(|world, mut decisions: Mut<Decisions>| {
        let blender = Blender::new(world);
        let snapshot = blender.snapshot;
        let Decisions { serial, batches, places } = &mut *decisions;
        *serial = snapshot.serial;
        batches.resize_with(snapshot.batches.len(), Sums::default);
        let jobs = snapshot.batches.iter().zip(batches).enumerate();
        parallel::for_each(snapshot.due / 4, jobs, |(number, (batch, sums)), (): &mut ()| {
            blender.sum(number, batch, sums)
        });

        places.resize_with(snapshot.populations.len(), Vec::new);
        for (places, population) in places.iter_mut().zip(&snapshot.populations) {
            places.clear();
            places.resize(population.members.len(), NOT_DUE);
        }
        for (number, batch) in snapshot.batches.iter().enumerate() {
            let bodies = snapshot.bodies_of(&snapshot.populations[batch.population]);
            let places = &mut places[batch.population];
            for (place, slot) in batch.slots().enumerate() {
                places[bodies[slot as usize].row as usize] = (number * BATCH + place) as u32;
            }
        }
    });
    inspection::record(world, inspected);
}
