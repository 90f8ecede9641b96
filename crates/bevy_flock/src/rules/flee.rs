use fearless_simd::prelude::*;

use crate::{
    profile::relation::Relation,
    rules::separation::repulsion,
    step::steer::block::{Block, Scene},
    wide::vectors::Vectors,
};

pub(super) fn any(scene: Scene) -> bool {
    scene.snapshot.has_relation(Relation::Flee)
}

#[inline(always)]
pub(super) fn flee<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    repulsion(boids.related(Relation::Flee))
}
