//! A walker that has nowhere to go stands. Turning from one wall after another would whirl it round.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::SpeciesProfile,
    step::{
        perceive::perceived::Course,
        steer::{block::Block, output::BUILT_IN},
    },
    wide::{lanes, vectors::Stored},
};

/// It has somewhere to go if it can go this many times its radius in some direction.
const ROOM: f32 = 4.5;

/// The rules that turn it from what it cannot pass.
const BARRIERS: [&str; 3] = ["obstacles", "walls", "habitat"];

/// The rules that still move it. The rest fall silent, but for `cruise`, which brakes.
const URGES: [&str; 3] = ["flee", "scare", "goal"];

/// Changes the `results` of the block with this number, for the walkers in it that are hemmed in.
#[inline(never)]
pub(super) fn stand<S: Simd>(
    boids: &Block<S>,
    results: &mut [Vec<Stored>; BUILT_IN],
    block: usize,
) {
    let (profile, weights) = (boids.profile(), &boids.work.population.weights);
    let rules = || SpeciesProfile::BUILT_IN_RULES.iter().enumerate();
    let mut pushes = Stored::default();
    for (rule, _) in rules().filter(|own| BARRIERS.contains(own.1)) {
        for (result, lane) in results[rule]
            .get(block)
            .into_iter()
            .flat_map(|own| lanes(boids.lanes()).map(move |lane| (own, lane)))
        {
            pushes.set(lane, pushes.get(lane) + (result.get(lane) * weights[rule]).abs());
        }
    }
    for lane in lanes(boids.lanes()) {
        let (body, cruise) = (boids.body(lane), profile.cruise.speed);
        let is_troubled = pushes.get(lane).element_sum() > 2.0 * cruise
            || body.velocity().length() < cruise / 2.0;
        if !is_troubled
            || matches!(boids.courses().get(lane), Some(Course::Walk { .. }))
            || !boids
                .surroundings(lane)
                .is_hemmed_in(body.position(), ROOM * profile.habitat.girth())
        {
            continue;
        }
        for (rule, name) in rules().filter(|own| !URGES.contains(own.1)) {
            let push = if *name == "cruise" { -body.velocity() } else { Vec3::ZERO };
            results[rule].get_mut(block).into_iter().for_each(|own| own.set(lane, push));
        }
    }
}
