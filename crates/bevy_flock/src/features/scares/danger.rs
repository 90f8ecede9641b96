//! The dangers that a boid notices for itself.

use bevy_math::Vec3;

use crate::{
    boids::{memory::BoidMemory, mood::STARTLED},
    features::scares::scare::ActiveScares,
    profile::rules::number,
    steer::view::BoidView,
};

/// The offset in metres to a predator, else to a scare, else to what the boid's goal has it flee. A
/// boid ignores a kind of danger if its `Overrides` turn off the rule for that kind.
#[inline]
pub(crate) fn nearest_danger(boid: &BoidView, scares: &ActiveScares) -> Option<Vec3> {
    predator_or_scare(boid, scares).or_else(|| flee_goal_offset(boid))
}

/// If the boid is startled, the strength of a full swerve away from the danger: -1 to the left, 1
/// to the right.
#[inline]
pub(crate) fn startle(boid: &BoidView, memory: &BoidMemory, scares: &ActiveScares) -> Option<f32> {
    // A `Goal::Flee` startles only species that have moods.
    let fled = || flee_goal_offset(boid).filter(|_| boid.profile().moods.enabled);
    let Some(danger) = predator_or_scare(boid, scares).or_else(fled) else {
        return (memory.fear == STARTLED).then_some(1.0);
    };
    Some(if danger.dot(boid.geometry().side(boid.heading())) > 0.0 { -1.0 } else { 1.0 })
}

#[inline]
fn predator_or_scare(boid: &BoidView, scares: &ActiveScares) -> Option<Vec3> {
    let predator = boid.threats().next().filter(|_| boid.is_rule_enabled(const { number("flee") }));
    predator.map(|threat| threat.offset()).or_else(|| {
        if scares.0.is_empty() || !boid.is_rule_enabled(const { number("scare") }) {
            return None;
        }
        let (rate, unit) =
            (boid.profile().perception.decision_rate, boid.geometry().settings.length_unit);
        scares.since(boid.context().longest_lapse(rate, boid.snapshot().dt)).find_map(|scare| {
            let offset = boid.offset_to_world_point(scare.point);
            (offset.length() * unit < scare.radius).then_some(offset)
        })
    })
}

#[inline]
fn flee_goal_offset(boid: &BoidView) -> Option<Vec3> {
    let aim = boid.aim().filter(|_| boid.is_rule_enabled(const { number("goal") }))?;
    let offset = boid.geometry().offset(boid.position(), aim.point);
    (offset.length() < aim.flee_radius?).then_some(offset)
}
