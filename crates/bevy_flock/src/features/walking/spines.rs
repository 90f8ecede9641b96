//! Bodies that are longer than they are wide. Seen from above, each is a capsule round its *spine*.

use bevy_math::Vec3;

use crate::profile::SpeciesProfile;

/// A body counts as long within this many of its lengths of its goal, which is enough for a crowd of
/// a thousand. Farther off it is round, so that a queue at a gate is dense and cheap.
const GATHERING_LENGTHS: f32 = 30.0;

/// Half the length of the spine of a walker whose goal is at this offset, in metres.
#[inline]
pub(in crate::features) fn half_spine(profile: &SpeciesProfile, to_goal: Vec3) -> f32 {
    let range = GATHERING_LENGTHS * profile.habitat.body_length;
    if to_goal.length_squared() < range * range { profile.habitat.half_spine() } else { 0.0 }
}

/// The shortest offset from one spine to another whose middle is at `offset` from its own. Each spine
/// is given as the offset from its middle to one end.
#[inline]
pub(in crate::features) fn between_spines(offset: Vec3, one: Vec3, other: Vec3) -> Vec3 {
    let nearest_on = |spine: Vec3, point: Vec3| {
        spine * (point.dot(spine) / spine.length_squared().max(1e-20)).clamp(-1.0, 1.0)
    };
    // Going to and fro from each end of one spine finds the nearest pair, unless the spines cross.
    let [forwards, backwards] = [one, -one].map(|end| {
        let on_other = offset + nearest_on(other, end - offset);
        let on_one = nearest_on(one, on_other);
        offset + nearest_on(other, on_one - offset) - on_one
    });
    let nearest =
        if forwards.length_squared() < backwards.length_squared() { forwards } else { backwards };
    // Spines that cross are parted along the line between their middles.
    if nearest.dot(offset) > 0.0 { nearest } else { offset * 1e-3 }
}
