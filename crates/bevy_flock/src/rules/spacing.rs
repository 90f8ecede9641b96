//! A feedback controller that holds a species' spacing. No fixed force can, since the cohesion of a
//! large flock compresses its middle.

use crate::{
    boids::memory::{BoidMemory, SQUEEZES},
    profile::perception::Among,
    steer::view::BoidView,
};

/// The share of the spacing error that a boid corrects per second. Much more makes a large flock
/// pulse.
const GAIN: f32 = 0.3;

/// The next [`BoidMemory::squeeze`] of a boid, from its memory at the previous decision.
#[inline]
pub(super) fn next_squeeze(boid: &BoidView, last: &BoidMemory) -> f32 {
    let Some(usual) = boid.profile().spacing else { return 0.0 };
    if last.is_standing {
        return last.squeeze;
    }
    let wanted =
        usual * last.mood.map_or(1.0, |mood| boid.profile().moods.of(mood as usize).spacing);
    let nearest = boid.flockmates(Among::AllRound).map(|other| other.distance()).reduce(f32::min);
    // The error is capped, so that a stray boid does not rush back into a crush.
    let error = nearest.map_or(0.0, |distance| (distance / wanted - 1.0).min(2.0));
    let distance_scale = (1.0 + last.squeeze) * (1.0 + GAIN * boid.interval().min(1.0) * error);
    (distance_scale - 1.0).clamp(*SQUEEZES.start(), *SQUEEZES.end())
}
