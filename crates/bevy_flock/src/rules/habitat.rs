use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};
use fearless_simd::prelude::*;

use crate::{
    intent::RuleGroup,
    level::{block::land::Land, query::surroundings::Surroundings, store::Level},
    profile::rules::habitat::{Habitat, Medium},
    rules::obstacles::margin,
    simd::{Floats, Limits, vectors::Vectors},
    snapshot::Snapshot,
    space::settings::Space,
    steer::{Steer, block::Block, each_block, view::BoidView},
};

/// The fractions of its look-ahead distance at which a boid tests whether the habitat suits it.
const SAMPLES_AHEAD: [f32; 3] = [0.3, 0.65, 1.0];

/// A walker likes to be this far above the water, in metres.
const HEIGHT_ABOVE_WATER: f32 = 0.15;

pub(super) fn is_needed(snapshot: Res<Snapshot>, level: Res<Level>) -> bool {
    (snapshot.uses.habitats || snapshot.geometry.settings.space == Space::Xz) && level.has_land()
        || level.has_solids()
            && snapshot.populations.iter().any(|population| population.profile.habitat.has_feet())
}

pub(super) fn habitat(mut steer: Steer<Habitat>, level: Res<Level>) {
    each_block!(steer, |boids| force(boids, &level));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let (settings, zero) = (boids.profile().obstacles, Vectors::zero(boids.simd));
    let swims = boids.profile().habitat.medium == Medium::Water;
    let has_floors = level.has_land() || boids.surroundings(level, 0).has_feet();
    let looking = boids.lanes_using(RuleGroup::Habitat);
    if !has_floors || looking == 0 || !swims && !boids.surroundings(level, 0).is_walking() {
        return zero;
    }
    let ahead = boids.velocity().length() * settings.look_ahead;
    let land = boids.land(level, ahead + settings.margin);
    let margin = margin(boids, level, &land);
    let above_water = boids.profile().habitat.wade_depth + HEIGHT_ABOVE_WATER;
    let spare = if swims { margin } else { Floats::splat(boids.simd, above_water) };

    let (heading, has_heading) = (boids.heading() * Vec3::new(1.0, 0.0, 1.0)).try_normalize();
    let way = heading.when_or(has_heading, boids.splat(Vec3::X)) * (ahead + margin);
    let mut clear = 0;
    if let Land::Open(around, _) = land {
        if level.leaves_no_open_ground(&boids.profile().habitat) {
            let feet = boids.position().store().first_and_spread(looking);
            if around.for_any_boid().is_on_open_floor(
                feet,
                (ahead + margin).reduce_max(),
                above_water,
            ) {
                return zero;
            }
        }
        clear = around.landbound_lanes(boids.position(), looking);
        for share in SAMPLES_AHEAD {
            clear = around.fit_lanes(boids.position() + way * share, None, spare, clear);
        }
    }
    let (margins, spares) = (margin.to_array(), spare.to_array());
    let back = zero.with_lanes(looking & !clear, |lane| {
        turn_back(
            &boids.surroundings(level, lane),
            &boids.view::<Habitat>(lane),
            margins[lane],
            spares[lane],
        )
    });
    if swims { back + dive(boids, &land, margin) } else { back }
}

/// If the habitat ahead is unsuitable, steers along the smallest turn to a suitable place, and
/// brakes.
fn turn_back(around: &Surroundings, boid: &BoidView, margin: f32, spare: f32) -> Vec3 {
    let (profile, heading) = (boid.profile(), boid.heading().xz().normalize_or(Vec2::X));
    let reach = boid.velocity().length() * profile.obstacles.look_ahead + margin;
    if around.is_on_open_floor((boid.position(), 0.0), reach, spare) {
        return Vec3::ZERO;
    }
    let unfitness = |way: Vec2, share: f32| {
        let point = boid.position() + way.extend(0.0).xzy() * reach * share;
        around.unfitness_ahead(boid.position(), point, spare)
    };
    let Some(share) = SAMPLES_AHEAD.into_iter().find(|&share| unfitness(heading, share) > 0.0)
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

/// Pushes a swimmer down from the surface, as the rule `obstacles` pushes it up from the bed.
#[inline(always)]
fn dive<S: Simd>(boids: &Block<S>, land: &Land, margin: Floats<S>) -> Vectors<S> {
    let (look_ahead, height) = (boids.profile().obstacles.look_ahead, boids.position().y);
    let gap =
        land.ceiling(boids.position()) - height.at_least(height + boids.velocity().y * look_ahead);
    boids.splat(-boids.geometry().up) * (1.0 - gap / margin).at_least(0.0).at_most(2.0)
}
