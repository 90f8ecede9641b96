use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::goal::Goals,
    rules::scare::bolt,
    step::{
        snapshot::{Snapshot, context::Context},
        steer::{Steer, each_block},
    },
    wide::Limits,
};

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    snapshot.contexts.iter().any(|own| own.aim.is_some())
}

pub(super) fn goal(mut steer: Steer<Goals>) {
    each_block!(steer, |boids| {
        let offset =
            boids.offset_to(boids.vector(|own| own.aim.map_or(Vec3::ZERO, |aim| aim.point)));
        let flee_radius =
            boids.number(|own| own.aim.and_then(|aim| aim.flee_radius).unwrap_or(0.0));
        let fleeing = bolt(boids, offset, flee_radius) * 3.0;

        let pull = (offset.length() / boids.profile().goal.arrival_radius).at_most(1.0);
        let seeking = boids.turn_towards(offset) * pull;

        // Near its place behind a leader, a boid keeps pace and brakes instead of looping back.
        let leader = |own: &Context| own.aim.and_then(|aim| aim.velocity);
        let lag = boids.vector(|own| leader(own).unwrap_or_default()) - boids.velocity();
        let following =
            offset.normalize_or_zero() * pull + lag / boids.cruise_speed().at_least(1e-3);
        let is_following = boids.test(|own| leader(own).is_some()) & pull.simd_lt(1.0);
        following
            .when_or(is_following, seeking)
            .when_or(boids.test(Context::is_travelling), fleeing)
    });
}
