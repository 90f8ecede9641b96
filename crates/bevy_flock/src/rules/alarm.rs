use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    boids::memory::Zig,
    features::scares::scare::ActiveScares,
    profile::rules::alarm::Alarm,
    simd::vectors::Vectors,
    steer::{block::Block, view::BoidView},
};

/// Ages are sums of intervals, and may fall short of a round number by this many seconds.
const ROUNDING: f32 = 1e-4;

impl Alarm {
    /// The sideways force of a zig, before the weight.
    #[inline]
    fn force(&self, zig: Zig) -> f32 {
        match zig.age + ROUNDING {
            age if age < self.swerve => zig.strength,
            age if age < self.swerve + self.recovery => -zig.strength,
            _ => 0.0,
        }
    }

    #[inline]
    fn is_catching(&self, zig: Zig) -> bool {
        zig.age + ROUNDING >= self.delay && self.force(zig) != 0.0
    }
}

#[inline(always)]
pub(super) fn alarm<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let alarm = &boids.profile().alarm;
    let force = boids.recall(|own| Vec3::splat(own.zig.map_or(0.0, |zig| alarm.force(zig)))).x;
    boids.geometry().sides(boids.heading()) * force
}

/// The zig of a boid that had `last` at its previous decision. `startle` gives the strength of one
/// that it starts itself, and `zigs` are its flockmates'.
#[inline]
pub(super) fn next_zig(
    boid: &BoidView,
    last: Option<Zig>,
    startle: impl FnOnce() -> Option<f32>,
    zigs: impl Iterator<Item = Zig>,
) -> Option<Zig> {
    let alarm = &boid.profile().alarm;
    if !(alarm.weight.enabled && boid.profile().has_alarms()) {
        return None;
    }
    let aged = last.map(|zig| Zig { age: zig.age + boid.interval(), ..zig });
    aged.filter(|zig| zig.age < zig.end).or_else(|| {
        let strength = startle().or_else(|| {
            let strengths = zigs.filter(|&zig| alarm.is_catching(zig)).map(|zig| zig.strength);
            let strongest = strengths.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
            let left = strongest.abs() - alarm.damping;
            (left > 0.0).then(|| left.copysign(strongest))
        })?;
        let rest = alarm.rest * (1.0 + boid.random()) / 1.5;
        Some(Zig { strength, age: 0.0, end: alarm.swerve + alarm.recovery + rest })
    })
}

/// The strength of a full swerve away from the danger that the boid notices itself, if any.
#[inline]
pub(super) fn startle(boid: &BoidView, scares: &ActiveScares) -> Option<f32> {
    let geometry = boid.geometry();
    let danger = boid.threats().next().map(|threat| threat.offset()).or_else(|| {
        scares.0.iter().find_map(|scare| {
            let offset = boid.offset_to_world_point(scare.point);
            (offset.length() * geometry.settings.length_unit < scare.radius).then_some(offset)
        })
    });
    let danger = danger.or_else(|| {
        let aim = boid.aim().filter(|_| boid.profile().moods.enabled)?;
        let offset = geometry.offset(boid.position(), aim.point);
        (offset.length() < aim.flee_radius?).then_some(offset)
    })?;
    Some(if danger.dot(geometry.side(boid.heading())) > 0.0 { -1.0 } else { 1.0 })
}
