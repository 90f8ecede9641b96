//! The rule `scare`.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    features::scares::scare::ActiveScares,
    profile::rules::scare::Scares,
    rules::flee::flee_from,
    simd::{Floats, vectors::Vectors},
    steer::{Steer, block::Block, each_block},
};

pub(super) fn scare(mut steer: Steer<Scares>, scares: Res<ActiveScares>) {
    each_block!(steer, |boids| force(boids, &scares));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>, scares: &ActiveScares) -> Vectors<S> {
    let (geometry, mut total) = (boids.geometry(), boids.splat(Vec3::ZERO));
    for scare in &scares.0 {
        // A scare that has ended still acts on the boids that have not decided since.
        let is_heard = boids.context_flag(|context| scare.is_recent(boids.longest_lapse(context)));
        let offset = boids.offset_to(boids.splat(geometry.locate(scare.point)));
        let radius = Floats::splat(boids.simd, scare.radius / geometry.settings.length_unit);
        total = total + flee_from(boids, offset, radius).when(is_heard);
    }
    total
}
