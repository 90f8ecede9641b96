//! Running all the built-in rules in one pass, so that each neighbour is fetched once.

use bevy_ecs::prelude::*;
use fearless_simd::{dispatch, prelude::*};

use crate::{
    features::scares::scare::ActiveScares,
    level::store::Level,
    perceive::perceived::Neighbourhoods,
    profile::SpeciesProfile,
    rules::{goal, hemmed},
    simd::vectors::Stored,
    snapshot::Snapshot,
    steer::{
        block::{Block, Offsets, Scene},
        output::{BUILT_IN, BuiltInOutput, Complaint},
    },
};

/// One rule for one block. Each is a function of its own, or they would take long to compile.
pub(super) type Formula<S> = fn(&Block<S>, &mut Stored);

/// The built-in rules, by their numbers.
pub(super) trait Formulas {
    /// Whether there is anything for each to act on.
    fn apply(scene: Scene) -> [bool; BUILT_IN];

    fn table<S: Simd>() -> [Formula<S>; BUILT_IN];
}

pub(super) fn steer<F: Formulas>(
    (snapshot, level, scares): (Res<Snapshot>, Res<Level>, Res<ActiveScares>),
    (neighbourhoods, mut output): (Res<Neighbourhoods>, ResMut<BuiltInOutput>),
    complaints: Local<[Complaint; BUILT_IN]>,
) {
    let scene = Scene { snapshot: &snapshot, level: &level, scares: &scares };
    let (applies, complaints) = (F::apply(scene), &*complaints);
    output.0.fill(&snapshot, &neighbourhoods, snapshot.due / 2, |work, all| {
        for (rule, results) in all.iter_mut().enumerate() {
            if !(applies[rule] && work.prepare(rule, results)) {
                results.clear();
            }
        }
        let has_barriers = !level.is_bare() || level.edges.is_some() || !snapshot.pens.is_empty();
        let may_be_hemmed = has_barriers && work.population.profile.habitat.has_feet();
        work.batch.prefetch(&snapshot.bodies);
        dispatch!(snapshot.simd.token(), simd => {
            let (table, mut offsets) = (F::table(), Offsets::default());
            for number in 0..work.batch.blocks().len() {
                let boids = Block::new(simd, scene, (work, number), &mut offsets);
                for (formula, results) in table.iter().zip(&mut *all) {
                    if let Some(result) = results.get_mut(number) {
                        formula(&boids, result);
                    }
                }
                goal::make_way(boids.courses(), all, number);
                if may_be_hemmed {
                    hemmed::stand(&boids, all, number);
                }
            }
        });
        for (rule, results) in all.iter_mut().enumerate().filter(|(_, own)| !own.is_empty()) {
            complaints[rule].sift(work, SpeciesProfile::BUILT_IN_RULES[rule], results);
        }
    });
}
