use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::{store::Level, surroundings::Surroundings},
    profile::rules::habitat::{Habitat, Medium},
    space::settings::Space,
    step::{
        snapshot::Snapshot,
        steer::{Steer, view::BoidView},
    },
};

/// A walker likes to be this far above the water, in metres.
const DRY: f32 = 0.15;

pub(super) fn any(snapshot: Res<Snapshot>, level: Res<Level>) -> bool {
    (snapshot.uses.habitats || snapshot.geometry.settings.space == Space::Xz) && level.has_land()
}

pub(super) fn habitat(mut steer: Steer<Habitat>, level: Res<Level>) {
    steer.each(|boid| {
        let (around, wanted) = (boid.surroundings(&level), boid.profile().obstacles.margin);
        if boid.profile().habitat.medium == Medium::Water {
            let margin = around.margin(boid.context().home, wanted);
            turn_back(&around, boid, margin, margin) + dive(&around, boid, margin)
        } else if around.is_walking() {
            turn_back(&around, boid, wanted, DRY)
        } else {
            Vec3::ZERO
        }
    });
}

/// If the way ahead is unfit, a push along the least turn that leads to a fit place, and a brake.
fn turn_back(around: &Surroundings, boid: &BoidView, margin: f32, spare: f32) -> Vec3 {
    let (profile, heading) = (boid.profile(), boid.heading().xz().normalize_or(Vec2::X));
    let reach = boid.velocity().length() * profile.obstacles.look_ahead + margin;
    let unfitness = |way: Vec2, share: f32| {
        let point = boid.position() + way.extend(0.0).xzy() * reach * share;
        around.unfitness(point, spare)
    };
    let Some(share) = [0.3, 0.65, 1.0].into_iter().find(|&share| unfitness(heading, share) > 0.0)
    else {
        return Vec3::ZERO;
    };
    let turns = [(0.8, 0.6), (0.0, 1.0), (-0.8, 0.6)].into_iter();
    let ways =
        turns.flat_map(|(cos, sin)| [sin, -sin].map(|sin| heading.rotate(Vec2::new(cos, sin))));
    let cost = |way: &Vec2| (unfitness(*way, 0.5) + unfitness(*way, 1.0)).to_bits();
    let way = ways.min_by_key(cost).unwrap_or(-heading);
    (way - heading * 0.5).extend(0.0).xzy() * (1.3 - share)
}

/// Down from the surface, as the rule `obstacles` pushes up from the bed.
fn dive(around: &Surroundings, boid: &BoidView, margin: f32) -> Vec3 {
    let (settings, height) = (boid.profile().obstacles, boid.position().y);
    let highest = height.max(height + boid.velocity().y * settings.look_ahead);
    let gap = around.ceiling(boid.position()) - highest;
    -boid.up() * (1.0 - gap / margin).clamp(0.0, 2.0)
}
