use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::steer::{Steer, each_block},
    wide::{Floats, functions::sin_cos},
    world::{quantity::Quantity, settings::Space},
};

/// Pushes every boid the same level way, which turns from time to time: `(cos b, sin b)`.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::bias"]
pub struct Bias {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// How far the direction turns each time, in radians.
    #[reflect(@Quantity::between("rad", -7.0, 7.0, Self::default().turn))]
    pub turn: f32,
    /// The number of steps between turns.
    #[reflect(@Quantity::count(1.0, 1e9, Self::default().period as f32))]
    pub period: u32,
}

impl Default for Bias {
    fn default() -> Self {
        Self { weight: Weight::ZERO, turn: 0.5, period: 100 }
    }
}

pub(super) fn bias(mut steer: Steer<Bias>) {
    each_block!(steer, |boids| {
        let Bias { turn, period, .. } = boids.profile().bias;
        let angle = f64::from(turn) * (boids.snapshot.step / u64::from(period)) as f64;
        let (sin, cos) = sin_cos(Floats::splat(boids.simd, (angle % std::f64::consts::TAU) as f32));
        let across = if boids.geometry().settings.space == Space::Xy { Vec3::Y } else { Vec3::Z };
        boids.splat(Vec3::X) * cos + boids.splat(across) * sin
    });
}
