use bevy_ecs::prelude::*;
use fearless_simd::prelude::*;

use crate::{
    profile::{relation::Relation, rules::avoid::Avoid},
    rules::separation::repulsion,
    simd::vectors::Vectors,
    snapshot::Snapshot,
    steer::{Steer, block::Block, each_block},
};

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.has_relation(Relation::Avoid)
}

pub(super) fn avoid(mut steer: Steer<Avoid>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    repulsion(boids.related(Relation::Avoid))
}
