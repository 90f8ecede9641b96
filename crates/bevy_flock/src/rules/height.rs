use bevy_ecs::prelude::*;
use fearless_simd::prelude::*;

use crate::{
    level::store::Level,
    profile::rules::height::Height,
    simd::{Floats, Limits, vectors::Vectors},
    steer::{Steer, block::Block, each_block},
};

pub(super) fn height(mut steer: Steer<Height>, level: Res<Level>) {
    each_block!(steer, |boids| force(boids, &level));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let mut height = -boids.offset_to_home().y;
    if level.has_land() {
        let land = boids.land(level, Floats::splat(boids.simd, 0.0));
        let base = land.base(boids.position(), boids.context_number(|context| context.home.y));
        height = (boids.position().y - base).when_or(base.simd_gt(f32::NEG_INFINITY), height);
    }
    let Height { preferred, max_error, .. } = boids.profile().height;
    let limit = max_error.unwrap_or(f32::INFINITY);
    let error = (preferred - height).at_least(-limit).at_most(limit);
    boids.splat(boids.geometry().up) * error
}
