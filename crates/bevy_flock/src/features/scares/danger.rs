//! The dangers that a boid notices for itself. It ignores a kind of danger if its `Overrides` turn
//! off the rule for that kind.

use bevy_math::Vec3;

use crate::{
    boids::{memory::BoidMemory, mood::STARTLED},
    features::scares::scare::ActiveScares,
    profile::rules::number,
    steer::view::BoidView,
};

/// The offset in metres to what the boid runs from: a predator, else a scare, else what its goal has
/// it flee. A danger does not count if the rule for it has no weight.
#[inline]
pub(crate) fn fled_danger(boid: &BoidView, scares: &ActiveScares) -> Option<Vec3> {
    let profile = boid.profile();
    (predator_offset(boid).filter(|_| profile.flee.weight.is_active()))
        .or_else(|| scare_offset(boid, scares).filter(|_| profile.scare.weight.is_active()))
        .or_else(|| flee_goal_offset(boid).filter(|_| profile.goal.weight.is_active()))
}

/// If the boid is startled, the strength of a full swerve away from the danger: -1 to the left, 1
/// to the right.
#[inline]
pub(crate) fn startle(boid: &BoidView, memory: &BoidMemory, scares: &ActiveScares) -> Option<f32> {
    // A `Goal::Flee` startles only species that have moods.
    let fled = || flee_goal_offset(boid).filter(|_| boid.profile().moods.enabled);
    let danger = predator_offset(boid).or_else(|| scare_offset(boid, scares)).or_else(fled);
    let Some(danger) = danger else {
        return (memory.fear == STARTLED).then_some(1.0);
    };
    Some(if danger.dot(boid.geometry().side(boid.heading())) > 0.0 { -1.0 } else { 1.0 })
}

#[inline]
fn predator_offset(boid: &BoidView) -> Option<Vec3> {
    let predator = boid.threats().next().filter(|_| boid.is_rule_enabled(const { number("flee") }));
    predator.map(|threat| threat.offset())
}

#[inline]
fn scare_offset(boid: &BoidView, scares: &ActiveScares) -> Option<Vec3> {
    if scares.0.is_empty() || !boid.is_rule_enabled(const { number("scare") }) {
        return None;
    }
    let (rate, unit) =
        (boid.profile().perception.decision_rate, boid.geometry().settings.length_unit);
    scares.since(boid.context().longest_lapse(rate, boid.snapshot().dt)).find_map(|scare| {
        let offset = boid.offset_to_world_point(scare.point);
        (offset.length() * unit < scare.radius).then_some(offset)
    })
}

#[inline]
fn flee_goal_offset(boid: &BoidView) -> Option<Vec3> {
    let aim = boid.aim().filter(|_| boid.is_rule_enabled(const { number("goal") }))?;
    let offset = boid.geometry().offset(boid.position(), aim.point);
    (offset.length() < aim.flee_radius?).then_some(offset)
}
