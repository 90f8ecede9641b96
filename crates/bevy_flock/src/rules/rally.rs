//! Finding the way that most of a flock in disarray is going. No neighbour can tell a boid that, so
//! a ring or two halves of a flock could otherwise fly on for ever.

use bevy_ecs::prelude::*;
use bevy_math::{DVec3, I64Vec4};
use bevy_platform::collections::HashMap;

use crate::snapshot::{Snapshot, population::Population};

/// A flock with this much order, from 0 to 1, is left to itself.
const ORDERLY: f64 = 0.8;

/// Sums are of whole numbers, so that their order does not matter. This many make a metre per second.
const FIXED_POINT_SCALE: f32 = 256.0;

fn rallies(population: &Population) -> bool {
    population.profile.alignment.rally > 0.0 && !population.spans.is_empty()
}

pub(super) fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.populations.iter().any(rallies)
}

/// The velocities and the speeds of each population at each home.
type Sums = HashMap<(Option<Entity>, usize), I64Vec4>;

pub(super) fn find_directions(mut snapshot: ResMut<Snapshot>, mut sums: Local<Sums>) {
    let Snapshot { populations, batches, bodies, contexts, geometry, .. } = &mut *snapshot;
    sums.clear();
    // Those that decide are a fair sample.
    let body = |slot: &u32| &bodies[*slot as usize];
    for batch in batches.iter().filter(|batch| rallies(&populations[batch.population])) {
        for run in batch.due_slots().chunk_by(|a, b| body(a).context() == body(b).context()) {
            let context = &contexts[body(&run[0]).context()];
            let sum = sums.entry((context.home_entity, context.population)).or_default();
            for velocity in run.iter().map(|slot| geometry.level(body(slot).velocity())) {
                *sum += (velocity.extend(velocity.length()) * FIXED_POINT_SCALE)
                    .as_ivec4()
                    .as_i64vec4();
            }
        }
    }
    for context in contexts {
        let sum = sums.get(&(context.home_entity, context.population));
        let mean = sum.map_or(DVec3::ZERO, |sum| sum.truncate().as_dvec3() / sum.w.max(1) as f64);
        let disarray = (1.0 - mean.length() / ORDERLY).max(0.0);
        context.rally = (mean.normalize_or_zero() * disarray).as_vec3();
    }
}
