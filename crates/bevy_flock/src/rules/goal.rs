use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    rules::scare::bolt,
    step::steer::block::{Block, Scene},
    wide::{Limits, vectors::Vectors},
};

pub(super) fn any(Scene { snapshot, .. }: Scene) -> bool {
    snapshot.contexts.iter().any(|own| own.aim.is_some() || own.has_own_goals)
}

#[inline(always)]
pub(super) fn goal<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let offset = boids.offset_to(boids.of_aims(|aim| aim.point));
    let Vectors { x: flee_radius, y: is_journey, z: has_leader } = boids.of_aims(|aim| {
        Vec3::new(
            aim.flee_radius.unwrap_or(0.0),
            aim.is_journey().into(),
            aim.velocity.is_some().into(),
        )
    });
    let fleeing = bolt(boids, offset, flee_radius) * 3.0;

    let pull = (offset.length() / boids.profile().goal.arrival_radius).at_most(1.0);
    let mut seeking = boids.turn_towards(offset) * pull;

    // Near its place behind a leader, a boid keeps pace and brakes instead of looping back.
    let is_following = has_leader.simd_gt(0.0) & pull.simd_lt(1.0);
    if is_following.any_true() {
        let lag = boids.of_aims(|aim| aim.velocity.unwrap_or_default()) - boids.velocity();
        let following =
            offset.normalize_or_zero() * pull + lag / boids.cruise_speed().at_least(1e-3);
        seeking = following.when_or(is_following, seeking);
    }
    seeking.when_or(is_journey.simd_gt(0.0), fleeing)
}
