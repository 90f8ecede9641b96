//! The fourth stage: combines the rules' results, always in the same order, so that runs repeat.

pub(crate) mod inspection;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    blend::inspection::Inspected,
    intent::{Intent, RuleGroup},
    parallel,
    perceive::perceived::{Neighbourhoods, Perceived},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    simd::{
        Floats, LANES, Limits, Mask,
        prefetch::prefetch,
        vectors::{Stored, Vectors},
    },
    snapshot::{Batch, Snapshot},
    steer::registry::Rules,
};

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(Decisions::default()).add_step_systems(Part::Blend, timed(blend));
}

/// What the due boids decided, in metres and seconds.
#[derive(Resource, Default)]
pub(crate) struct Decisions {
    /// The serial of the snapshot that the decisions are for.
    pub serial: u64,
    /// The weighted sum of the forces, as an acceleration.
    pub steering: ByRow<3>,
    /// Jumps in position. Empty unless some rule makes boids jump.
    pub shifts: ByRow<3>,
    /// The next adaptive radius. Empty unless some boid has one.
    pub radii: ByRow<1>,
    /// By row, whether the boid is to stand. Empty unless some due boid is.
    pub standing: Vec<AtomicBool>,
}

/// `N` floats for each row, valid only if the row's boid is due. A batch's rows are scattered, so
/// the threads share the floats as atomics.
#[derive(Default)]
pub(crate) struct ByRow<const N: usize>(pub Vec<[AtomicU32; N]>);

impl<const N: usize> ByRow<N> {
    fn resize(&mut self, rows: usize) {
        self.0.reserve_exact(rows.saturating_sub(self.0.len()));
        self.0.resize_with(rows, || std::array::from_fn(|_| AtomicU32::default()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<[f32; N]> {
        let atomics = self.0.get(row)?;
        Some(std::array::from_fn(|part| f32::from_bits(atomics[part].load(Relaxed))))
    }

    #[inline(always)]
    fn set(&self, row: usize, numbers: [f32; N]) {
        if let Some(atomics) = self.0.get(row) {
            (0..N).for_each(|part| atomics[part].store(numbers[part].to_bits(), Relaxed));
        }
    }
}

/// Borrows every rule's buffer, each of which is a resource of a different type.
pub(crate) struct Blender<'a> {
    pub snapshot: &'a Snapshot,
    rules: &'a Rules,
    outputs: Vec<Option<&'a [Vec<Stored>]>>,
}

/// One rule's results and weight for one batch.
pub(crate) struct Term<'a> {
    pub rule: usize,
    group: RuleGroup,
    results: &'a [Stored],
    weight: Vec3,
    /// The rule's priority under `Blending::FirstThatApplies`, where only the first tier that gives
    /// a boid a force counts. A rule with no tier always counts.
    tier: Option<f32>,
    is_shift: bool,
}

impl<'a> Blender<'a> {
    pub fn new(world: &'a World) -> Self {
        let (snapshot, rules) = (world.resource::<Snapshot>(), world.resource::<Rules>());
        Self {
            snapshot,
            rules,
            outputs: rules.iter().map(|rule| (rule.output)(world)?.of(snapshot)).collect(),
        }
    }

    /// The terms of the rules that ran for the batch with this index.
    pub fn terms(&self, batch: usize) -> impl Iterator<Item = Term<'a>> {
        let population = &self.snapshot.populations[self.snapshot.batches[batch].population];
        self.outputs.iter().enumerate().filter_map(move |(rule, output)| {
            let results = &(*output)?[batch];
            (!results.is_empty()).then(|| Term {
                rule,
                group: self.rules.0[rule].group,
                results,
                weight: population.weights[rule],
                tier: population.tiers.get(rule).copied().flatten().map(|tier| tier as f32),
                is_shift: population.shift_rules.contains(&rule),
            })
        })
    }
}

/// Weights the terms for one block of boids.
pub(crate) struct BlockMix<'a, S: Simd> {
    block: usize,
    /// For each rule, each boid's factor on its weight. Empty if no boid has overrides or an
    /// intent.
    factors: &'a [[f32; LANES]],
    /// The first tier in which some rule applies to each boid.
    winning_tier: Floats<S>,
}

impl<'a, S: Simd> BlockMix<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        snapshot: &'a Snapshot,
        (batch, perceived): (&'a Batch, &Perceived),
        block: usize,
        terms: &[Term],
        factors: &'a mut Vec<[f32; LANES]>,
    ) -> Self {
        find_factors(snapshot, (batch, perceived), block, terms, factors);
        let mut mix = Self { block, factors, winning_tier: Floats::splat(simd, f32::INFINITY) };
        for term in terms {
            if let Some(tier) = term.tier {
                mix.winning_tier = mix
                    .winning_tier
                    .when_or(mix.weighted(term).is_zero(), mix.winning_tier.at_most(tier));
            }
        }
        mix
    }

    /// What a rule adds after weights, overrides, intents and tiers, and the lanes in which no
    /// other tier overrules it.
    #[inline(always)]
    pub fn share(&self, term: &Term) -> (Vectors<S>, Mask<S>) {
        let counts = match term.tier {
            Some(tier) => self.winning_tier.simd_eq(tier),
            None => Mask::splat(self.winning_tier.simd, true),
        };
        (self.weighted(term).when(counts), counts)
    }

    #[inline(always)]
    fn weighted(&self, term: &Term) -> Vectors<S> {
        let simd = self.winning_tier.simd;
        let weighted = Vectors::load(simd, &term.results[self.block]) * term.weight;
        match self.factors.get(term.rule) {
            Some(&factors) => weighted * Floats::load_array(simd, factors),
            None => weighted,
        }
    }
}

/// Lists, for each rule, the factor on its weight from each boid's overrides and intent.
#[inline(never)]
fn find_factors(
    snapshot: &Snapshot,
    (batch, perceived): (&Batch, &Perceived),
    block: usize,
    terms: &[Term],
    factors: &mut Vec<[f32; LANES]>,
) {
    let (intents, has_overrides) =
        (perceived.intents_of(block), !snapshot.rows.overrides.is_empty());
    factors.clear();
    if has_overrides || !intents.is_empty() {
        factors.resize(snapshot.uses.rules.len(), [1.0; LANES]);
    }
    for (lane, &slot) in batch.blocks()[block].iter().enumerate().take_while(|_| has_overrides) {
        let body = &snapshot.bodies[slot as usize];
        for &(rule, factor) in snapshot.factors_of(body.row(), snapshot.context_of(body)) {
            factors[rule][lane] *= factor;
        }
    }
    let weight_sets = &snapshot.populations[batch.population].weight_sets;
    for (lane, intent) in intents.iter().enumerate() {
        let mut group_factors = [1.0; RuleGroup::ALL.len()];
        for group in RuleGroup::ALL {
            group_factors[group as usize] = intent.rule_factor(group);
        }
        let weights = weight_sets.get(usize::from(intent.weight_set));
        for term in terms {
            let weight = weights.map_or(1.0, |weights| weights[term.rule]);
            factors[term.rule][lane % LANES] *= weight * group_factors[term.group as usize];
        }
    }
}

/// An exclusive system, because a game can add any number of rule buffers for it to read.
fn blend(world: &mut World, inspected: &mut Inspected) {
    if world.resource::<Neighbourhoods>().serial != world.resource::<Snapshot>().serial {
        return;
    }
    let mut decisions = std::mem::take(&mut *world.resource_mut::<Decisions>());
    let (blender, perceived) = (Blender::new(world), &world.resource::<Neighbourhoods>().batches);
    let snapshot = blender.snapshot;
    let has_shifts = snapshot.uses.shifts;
    let rows = snapshot.rows.contexts.len();
    decisions.serial = snapshot.serial;
    decisions.steering.resize(rows);
    decisions.shifts.resize(if has_shifts { rows } else { 0 });
    decisions.radii.resize(snapshot.rows.radii.len());
    let any_stands = perceived.iter().flat_map(|batch| &batch.intents).any(Intent::is_standing);
    decisions.standing.resize_with(if any_stands { rows } else { 0 }, AtomicBool::default);

    let jobs = snapshot.batches.iter().zip(perceived).enumerate();
    parallel::for_each(
        snapshot.due / 8,
        jobs,
        |(number, (batch, perceived)), (terms, factors): &mut (Vec<Term>, Vec<_>)| {
            terms.clear();
            terms.extend(blender.terms(number));
            terms.iter().for_each(|term| prefetch(term.results));
            let mut rows =
                batch.due_slots().iter().map(|&slot| snapshot.bodies[slot as usize].row());
            rows.clone().for_each(|row| prefetch(&decisions.steering.0[row..=row]));
            let overrides = &snapshot.rows.overrides;
            rows.clone().take(overrides.len()).for_each(|row| prefetch(&overrides[row..=row]));
            for (due, row) in rows.clone().enumerate().take_while(|_| any_stands) {
                let is_standing = perceived.intents.get(due).is_some_and(Intent::is_standing);
                decisions.standing[row].store(is_standing, Relaxed);
            }
            if !decisions.radii.is_empty() {
                // A boid that is not adaptive keeps its radius.
                for (due, row) in rows.clone().enumerate() {
                    let next = perceived.radii.get(due).copied().filter(|radius| !radius.is_nan());
                    decisions.radii.set(row, [next.unwrap_or(snapshot.rows.radii[row])]);
                }
            }
            dispatch!(snapshot.simd, simd => for block in 0..batch.blocks().len() {
                let mix = BlockMix::new(simd, snapshot, (batch, perceived), block, terms, factors);
                let (mut steering, mut shift) = (Vectors::zero(simd), Vectors::zero(simd));
                for term in terms.iter() {
                    let share = mix.share(term).0;
                    if term.is_shift { shift = shift + share } else { steering = steering + share }
                }
                let (steering, shift) = (steering.store(), shift.store());
                for (lane, row) in (0..LANES).zip(&mut rows) {
                    decisions.steering.set(row, steering.get(lane).into());
                    decisions.shifts.set(row, shift.get(lane).into());
                }
            });
        },
    );
    *world.resource_mut() = decisions;
    inspection::record(world, inspected);
}
