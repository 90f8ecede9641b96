//! The rule `swarm`.

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    level::store::Level,
    profile::rules::swarm::Swarm,
    snapshot::Snapshot,
    steer::{Steer, add_rule_system, view::BoidView},
};

/// The pull grows no further beyond this many sizes of the whole swarm, so that a far goal is flown to gently.
const LONGEST_PULL: f32 = 8.0;

pub(crate) fn plugin(app: &mut App) {
    add_rule_system::<Swarm, _>(app, swarm);
}

fn swarm(mut steer: Steer<Swarm>, snapshot: Res<Snapshot>, level: Res<Level>) {
    let counts = snapshot.flock_sizes(|profile| profile.swarm.weight.is_active());
    steer.each(|boid| force(boid, counts[boid.body().context()], &level));
}

fn force(boid: &BoidView, count: u32, level: &Level) -> Vec3 {
    let (profile, geometry) = (boid.profile(), boid.geometry());
    let goal = boid.aim().filter(|aim| aim.is_journey());
    let mut middle = goal.map_or(boid.context().home, |aim| aim.point);
    if let Some(floor) = boid.snapshot().surroundings_of(level, boid.body()).flight_floor(middle) {
        middle.y = middle.y.max(floor + profile.height.preferred);
    }
    let side = libm::cbrtf(count as f32);
    let size = profile.swarm.size * side;
    geometry.offset(boid.position(), middle).clamp_length_max(LONGEST_PULL * size) / (size * side)
}
