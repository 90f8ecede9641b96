//! The rule `formation`: a V or an echelon, from each bird's choice of one neighbour to follow.

use bevy_app::App;
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    profile::{perception::Among, rules::formation::Formation},
    random,
    steer::{Steer, add_rule_system, view::BoidView},
};

/// A bird that is farther from its place than this many times its distance aside pulls no harder.
const LONGEST_PULL: f32 = 4.0;

pub(crate) fn plugin(app: &mut App) {
    add_rule_system::<Formation, _>(app, |mut steer: Steer<Formation>| steer.each(force));
}

fn force(boid: &BoidView) -> Vec3 {
    let (Formation { aside, behind, raggedness, time, .. }, geometry) =
        (boid.profile().formation, boid.geometry());
    // Another flock that passes by has its own way to go.
    let home = boid.context().home_entity;
    let others = || boid.flockmates(Among::AllRound).filter(|other| other.home() == home);
    // Neighbours must agree on who is ahead, so they go by their common heading.
    let velocity = others().fold(boid.velocity(), |sum, other| sum + other.velocity());
    let forward = geometry.horizontal(velocity).normalize_or_zero();
    let ahead = || others().filter(|other| other.offset().dot(forward) > 0.0);

    let right = geometry.side(forward);
    let outwards = -right * ahead().map(|other| other.offset().dot(right)).sum::<f32>().signum();
    let leader = ahead()
        .max_by(|one, other| one.offset().dot(outwards).total_cmp(&other.offset().dot(outwards)));
    let Some(leader) = leader else { return Vec3::ZERO };

    let id = boid.snapshot().id_of(boid.body());
    let habit = random::generator(geometry.settings.seed, id, 0, "formation").random::<f32>();
    let behind = behind * (1.0 + raggedness * (2.0 * habit - 1.0));
    let to_place = leader.offset() + outwards * aside - forward * behind;
    to_place.clamp_length_max(LONGEST_PULL * aside) / time
        + 2.0 * (leader.velocity() - boid.velocity())
}
