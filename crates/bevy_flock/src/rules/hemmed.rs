//! A walker that has nowhere to go stands. Turning from one wall after another would whirl it round.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    perceive::perceived::Course,
    profile::rules::number,
    simd::{
        lanes,
        vectors::{Stored, Vectors, each_axis},
    },
    steer::{block::Block, output::BUILT_IN},
};

/// It has somewhere to go if it can go this many times its radius in some direction.
const ROOM: f32 = 4.5;

/// The rules that turn it from what it cannot pass.
const BARRIERS: [usize; 3] = [number("obstacles"), number("walls"), number("habitat")];

/// The rules that still move it. The rest fall silent, but for `cruise`, which brakes.
const URGES: [usize; 3] = [number("flee"), number("scare"), number("goal")];

/// Changes the `results` of the block with this number, for the walkers in it that are hemmed in.
#[inline(never)]
pub(super) fn stand<S: Simd>(
    boids: &Block<S>,
    results: &mut [Vec<Stored>; BUILT_IN],
    block: usize,
) {
    let (profile, weights) = (boids.profile(), &boids.work.population.weights);
    let (simd, cruise) = (boids.simd, profile.cruise.speed);
    let troubled = simd.vectorize(
        #[inline(always)]
        || {
            let mut pushes = Vectors::zero(simd);
            for rule in BARRIERS {
                let Some(result) = results[rule].get(block) else { continue };
                let push = Vectors::load(simd, result) * weights[rule];
                pushes = each_axis!(|pushes, push| pushes + push.abs());
            }
            let is_slow = boids.velocity().length().simd_lt(boids.cruise_speed() * 0.5);
            ((pushes.x + pushes.y + pushes.z).simd_gt(2.0 * cruise) | is_slow).to_bitmask()
                & !boids.standing_lanes()
        },
    );
    for lane in lanes(troubled & boids.lanes()) {
        let (body, room) = (boids.body(lane), ROOM * profile.habitat.girth());
        if matches!(boids.courses().get(lane), Some(Course::Walk { .. }))
            || !boids.surroundings(lane).is_hemmed_in(body.position(), room)
        {
            continue;
        }
        for rule in (0..BUILT_IN).filter(|own| !URGES.contains(own)) {
            let push =
                if rule == const { number("cruise") } { -body.velocity() } else { Vec3::ZERO };
            results[rule].get_mut(block).into_iter().for_each(|own| own.set(lane, push));
        }
    }
}
