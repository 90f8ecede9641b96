use bevy_ecs::prelude::*;
use fearless_simd::prelude::*;

use crate::{
    intent::RuleGroup,
    level::{
        block::{land::Land, sweeps::Sweeps},
        store::Level,
    },
    profile::rules::{habitat::Medium, obstacles::Obstacles},
    simd::{Floats, Limits, vectors::Vectors},
    steer::{Steer, block::Block, each_block},
};

pub(super) fn is_needed(level: Res<Level>) -> bool {
    !level.is_empty()
}

pub(super) fn obstacles(mut steer: Steer<Obstacles>, level: Res<Level>) {
    each_block!(steer, |boids| force(boids, &level));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let from_solids =
        if level.has_solids() { avoid_solids(boids, level) } else { Vectors::zero(boids.simd) };
    if level.has_land() && !boids.surroundings(level, 0).is_walking() {
        from_solids + avoid_floor(boids, level)
    } else {
        from_solids
    }
}

/// A push of `-u / r` from each surface within the margin, and a swerve from the first surface
/// ahead.
#[inline(always)]
fn avoid_solids<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let (simd, Obstacles { look_ahead, margin, .. }) = (boids.simd, boids.profile().obstacles);
    let (reach, heading) = (boids.velocity().length() * look_ahead, boids.heading());
    let (mut from, lanes) = (boids.position(), boids.lanes_using(RuleGroup::Obstacles));
    if boids.profile().habitat.has_feet() {
        from = from + boids.splat(boids.geometry().up * boids.profile().habitat.waist());
    }
    let sweeps = Sweeps::new(boids.input.snapshot.simd, from, heading * reach, margin);
    let (courses, around) =
        ((&heading.store(), &reach.to_array()), |lane| boids.surroundings(level, lane));
    let Some(sensed) = level.sense_solids((&sweeps, lanes), courses, margin, &around) else {
        return Vectors::zero(simd);
    };
    let (push, normal) = (Vectors::load(simd, &sensed.push), Vectors::load(simd, &sensed.normal));
    let distance = Floats::load_array(simd, sensed.distance);
    let mut swerve = (boids.across(normal) + normal * 0.5) * (1.0 - distance / reach).sqrt();
    if boids.profile().habitat.has_feet() {
        // Fade the swerve out at low speed, or a standing walker would turn on the spot.
        swerve = swerve * (reach / margin).at_most(1.0);
    }
    (push + swerve).when_or(distance.simd_lt(f32::INFINITY), push)
}

/// A push up from the floor, if that is within the margin here or ahead.
#[inline(always)]
fn avoid_floor<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let ahead = boids.velocity() * boids.profile().obstacles.look_ahead;
    let land = boids.land(level, ahead.length());
    let margin = margin(boids, level, &land);
    let mut least_gap = margin;
    for share in [0.0, 0.5, 1.0] {
        let point = boids.position() + ahead * share;
        least_gap = (point.y - land.floor(point)).at_most(least_gap);
    }
    boids.splat(boids.geometry().up) * (1.0 - least_gap / margin).at_most(2.0)
}

/// How far each boid keeps from the floor, and a swimmer from the surface and the shore.
#[inline(always)]
pub(super) fn margin<S: Simd>(boids: &Block<S>, level: &Level, land: &Land) -> Floats<S> {
    let (wanted, snapshot) = (boids.profile().obstacles.margin, boids.input.snapshot);
    match land {
        _ if boids.profile().habitat.medium != Medium::Water => Floats::splat(boids.simd, wanted),
        Land::Open(around, _) if !level.has_basins() => {
            boids.context_number(|context| around.margin(context.home, wanted))
        }
        _ => Floats::from_fn(boids.simd, |lane| {
            boids
                .surroundings(level, lane)
                .margin(snapshot.context_of(boids.body(lane)).home, wanted)
        }),
    }
}
