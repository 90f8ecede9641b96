use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::bias::Bias,
    simd::{Floats, functions::sin_cos, vectors::Vectors},
    space::settings::Space,
    steer::{Steer, block::Block, each_block},
};

pub(super) fn bias(mut steer: Steer<Bias>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let Bias { turn, period, .. } = boids.profile().bias;
    let angle = f64::from(turn) * (boids.input.snapshot.step / u64::from(period)) as f64;
    let (sin, cos) = sin_cos(Floats::splat(boids.simd, (angle % std::f64::consts::TAU) as f32));
    let across = if boids.geometry().settings.space == Space::Xy { Vec3::Y } else { Vec3::Z };
    boids.splat(Vec3::X) * cos + boids.splat(across) * sin
}
