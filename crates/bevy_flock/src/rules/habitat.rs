use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::land::{Land, LandResources},
    profile::rules::habitat::{Habitat, Medium},
    space::settings::Space,
    step::{
        snapshot::Snapshot,
        steer::{Steer, view::BoidView},
    },
};

/// A walker likes to be this far above the water, in metres.
const DRY: f32 = 0.15;

pub(super) fn any(snapshot: Res<Snapshot>, land: LandResources) -> bool {
    (snapshot.uses.habitats || snapshot.geometry.settings.space == Space::Xz)
        && !land.get(&snapshot.geometry).is_empty()
}

pub(super) fn habitat(mut steer: Steer<Habitat>, snapshot: Res<Snapshot>, land: LandResources) {
    let land = land.get(&snapshot.geometry);
    steer.each(|boid| match boid.profile().habitat.medium {
        Medium::Water => {
            let wanted = boid.profile().obstacles.margin;
            let margin = land.margin(Medium::Water, boid.context().home, wanted);
            turn_back(&land, boid, margin, margin) + dive(&land, boid, margin)
        }
        medium if land.is_walking(medium) => {
            turn_back(&land, boid, boid.profile().obstacles.margin, DRY)
        }
        _ => Vec3::ZERO,
    });
}

/// If the way ahead is unfit, a push along the least turn that leads to a fit place, and a brake.
fn turn_back(land: &Land, boid: &BoidView, margin: f32, spare: f32) -> Vec3 {
    let (profile, heading) = (boid.profile(), boid.heading().xz().normalize_or(Vec2::X));
    let reach = boid.velocity().length() * profile.obstacles.look_ahead + margin;
    let unfitness = |way: Vec2, share: f32| {
        let point = boid.position() + way.extend(0.0).xzy() * reach * share;
        land.unfitness(profile.habitat, point, spare)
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

/// Down from the surface, as [`Obstacles`](super::Obstacles) pushes up from the bed.
fn dive(land: &Land, boid: &BoidView, margin: f32) -> Vec3 {
    let (settings, height) = (boid.profile().obstacles, boid.position().y);
    let highest = height.max(height + boid.velocity().y * settings.look_ahead);
    let gap = land.water.map_or(margin, |level| level - highest);
    -boid.up() * (1.0 - gap / margin).clamp(0.0, 2.0)
}
