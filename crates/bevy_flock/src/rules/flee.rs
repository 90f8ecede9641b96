use fearless_simd::prelude::*;

use crate::{
    profile::relation::Relation,
    rules::separation::repulsion,
    simd::vectors::Vectors,
    steer::{
        block::{Block, Scene},
        neighbours::sum,
    },
};

pub(super) fn any(scene: Scene) -> bool {
    scene.snapshot.has_relation(Relation::Flee)
}

#[inline(always)]
pub(super) fn flee<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let (threats, angle) = (boids.related(Relation::Flee), boids.profile().flee.angle);
    if angle == 0.0 {
        return repulsion(threats);
    }
    let (sin, cos) = libm::sincosf(angle.to_radians());
    -sum!(threats, |threat| {
        let forwards = threat.velocity().reject_from_normalized(threat.direction());
        (threat.direction() * cos + forwards.normalize_or_zero() * sin) / threat.distance()
    })
}
