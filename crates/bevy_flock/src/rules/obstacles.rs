use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    level::{
        solids::{ExactSum, Hit},
        store::Level,
        surroundings::Surroundings,
    },
    profile::rules::obstacles::Obstacles,
    step::steer::{Steer, view::BoidView},
};

pub(super) fn any(level: Res<Level>) -> bool {
    !level.is_bare()
}

pub(super) fn obstacles(mut steer: Steer<Obstacles>, level: Res<Level>) {
    steer.each(|boid| {
        let around = boid.surroundings(&level);
        let round = if level.has_solids() { round(&around, boid) } else { Vec3::ZERO };
        if level.has_land() && !around.is_walking() { round + over(&around, boid) } else { round }
    });
}

/// `-u / r` from each surface within the margin, and a swerve from the first that lies ahead.
fn round(around: &Surroundings, boid: &BoidView) -> Vec3 {
    let Obstacles { look_ahead, margin, .. } = boid.profile().obstacles;
    let (reach, mut push) = (boid.velocity().length() * look_ahead, ExactSum::default());
    let first = around.feel((boid.position(), boid.heading(), reach), margin, |near| {
        push.add(near.normal * (margin / near.distance.max(margin / 4.0) - 1.0));
    });
    first.map_or(push.total(), |Hit { distance, normal }| {
        push.total() + (boid.across(normal) + normal / 2.0) * (1.0 - distance / reach).sqrt()
    })
}

/// Up from the floor, here or ahead.
fn over(around: &Surroundings, boid: &BoidView) -> Vec3 {
    let Obstacles { look_ahead, margin, .. } = boid.profile().obstacles;
    let margin = around.margin(boid.context().home, margin);
    let clearance = |share: f32| {
        let point = boid.position() + boid.velocity() * look_ahead * share;
        Some(point.y - around.floor(point)?)
    };
    let least = [0.0, 0.5, 1.0].into_iter().filter_map(clearance).fold(margin, f32::min);
    boid.up() * (1.0 - least / margin).min(2.0)
}
