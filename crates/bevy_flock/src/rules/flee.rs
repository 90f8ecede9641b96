//! Flee: pushes a boid away from the nearest predators.

use bevy_ecs::prelude::*;
use fearless_simd::prelude::*;

use crate::{
    profile::{relation::Relation, rules::flee::Flee},
    rules::separation::repulsion,
    simd::{Floats, vectors::Vectors},
    snapshot::Snapshot,
    steer::{Steer, block::Block, each_block, neighbours::sum},
};

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.has_relation(Relation::Flee)
}

pub(super) fn flee(mut steer: Steer<Flee>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let (threats, angle) = (boids.related(Relation::Flee), boids.profile().flee.angle);
    if angle == 0.0 {
        return repulsion(threats);
    }
    let (sin, cos) = libm::sincosf(angle.to_radians());
    -sum!(threats, |threat| {
        // The threat's motion across the line to it. Fleeing against that leads towards its tail.
        let forwards = threat.velocity().reject_from_normalized(threat.direction());
        (threat.direction() * cos + forwards.normalize_or_zero() * sin) / threat.distance()
    })
}

/// A push away from something at `offset`, of length 1 at no distance and 0 from `radius` on.
#[inline(always)]
pub(crate) fn flee_from<S: Simd>(
    boids: &Block<S>,
    offset: Vectors<S>,
    radius: Floats<S>,
) -> Vectors<S> {
    let distance = offset.length();
    (boids.turn_towards(-offset) * (1.0 - distance / radius).sqrt()).when(distance.simd_lt(radius))
}
