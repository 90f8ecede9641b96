//! Finding the direction that most of a disordered flock is going in. A boid cannot tell that from
//! its neighbours, so a ring or two halves of a flock could otherwise fly on for ever.

use bevy_ecs::prelude::*;
use bevy_math::{DVec3, I64Vec4};
use bevy_platform::collections::HashMap;

use crate::snapshot::{Snapshot, population::Population};

/// A flock whose polarisation, from 0 to 1, is at least this gets no rally force.
const ORDERLY: f64 = 0.8;

/// Fixed-point units per metre per second. Integer sums do not depend on the order of their terms.
const FIXED_POINT_SCALE: f32 = 256.0;

fn rallies(population: &Population) -> bool {
    population.profile.alignment.rally > 0.0 && !population.spans.is_empty()
}

pub(super) fn is_used(snapshot: Res<Snapshot>) -> bool {
    snapshot.populations.iter().any(rallies)
}

/// The sums of the velocities (xyz) and of the speeds (w), by home and population.
type Sums = HashMap<(Option<Entity>, usize), I64Vec4>;

pub(super) fn find_directions(mut snapshot: ResMut<Snapshot>, mut sums: Local<Sums>) {
    let Snapshot { populations, batches, bodies, contexts, geometry, .. } = &mut *snapshot;
    sums.clear();
    // The boids that are due are a fair sample.
    let body = |slot: &u32| &bodies[*slot as usize];
    for batch in batches.iter().filter(|batch| rallies(&populations[batch.population])) {
        for run in batch.due_slots().chunk_by(|a, b| body(a).context() == body(b).context()) {
            let context = &contexts[body(&run[0]).context()];
            let sum = sums.entry((context.home_entity, context.population)).or_default();
            for velocity in run.iter().map(|slot| geometry.horizontal(body(slot).velocity())) {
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
