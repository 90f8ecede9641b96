//! Holding a species' spacing. The weight of a large flock presses on its middle, so no fixed force does.

use crate::{
    boids::memory::{BoidMemory, SQUEEZES},
    profile::perception::Among,
    steer::view::BoidView,
};

/// The share of its error that a boid takes up in a second. At much more, a large flock would pulse.
const GAIN: f32 = 0.3;

/// The squeeze of a boid that had this memory at its previous decision.
#[inline]
pub(super) fn next_squeeze(boid: &BoidView, last: &BoidMemory) -> f32 {
    let Some(usual) = boid.profile().spacing else { return 0.0 };
    if last.is_standing {
        return last.squeeze;
    }
    let wanted =
        usual * last.mood.map_or(1.0, |mood| boid.profile().moods.of(mood as usize).spacing);
    let nearest = boid.flockmates(Among::AllRound).map(|other| other.distance()).reduce(f32::min);
    // One that has strayed must not hurry back into a crush.
    let error = nearest.map_or(0.0, |distance| (distance / wanted - 1.0).min(2.0));
    let distance_scale = (1.0 + last.squeeze) * (1.0 + GAIN * boid.interval().min(1.0) * error);
    (distance_scale - 1.0).clamp(*SQUEEZES.start(), *SQUEEZES.end())
}
