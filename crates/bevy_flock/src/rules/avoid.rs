use fearless_simd::prelude::*;

use crate::{
    profile::relation::Relation,
    rules::separation::repulsion,
    simd::vectors::Vectors,
    steer::block::{Block, Scene},
};

pub(super) fn any(scene: Scene) -> bool {
    scene.snapshot.has_relation(Relation::Avoid)
}

#[inline(always)]
pub(super) fn avoid<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    repulsion(boids.related(Relation::Avoid))
}
