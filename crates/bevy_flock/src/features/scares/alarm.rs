//! The rule `alarm`: a swerve that spreads from boid to boid, as a wave.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    boids::memory::Zig,
    features::scares::{danger::startle, scare::ActiveScares},
    profile::rules::{alarm::Alarm, number},
    simd::vectors::Vectors,
    snapshot::Snapshot,
    steer::{Steer, block::Block, each_block, intents::Intents, view::BoidView},
};

/// Ages are sums of intervals, and may fall short of a round number by this many seconds.
const AGE_TOLERANCE: f32 = 1e-4;

impl Alarm {
    /// The sideways force of a zig (a swerve and the swerve back), before the rule's weight.
    #[inline]
    fn force(&self, zig: Zig) -> f32 {
        match zig.age + AGE_TOLERANCE {
            age if age < self.swerve => zig.strength,
            age if age < self.swerve + self.recovery => -zig.strength,
            _ => 0.0,
        }
    }

    /// Whether flockmates that see this zig copy it.
    #[inline]
    fn is_contagious(&self, zig: Zig) -> bool {
        zig.age + AGE_TOLERANCE >= self.delay && self.force(zig) != 0.0
    }
}

pub(super) fn alarm(mut steer: Steer<Alarm>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let alarm = &boids.profile().alarm;
    let force =
        boids.memory_vector(|memory| Vec3::splat(memory.zig.map_or(0.0, |zig| alarm.force(zig)))).x;
    boids.geometry().sides(boids.heading()) * force
}

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

/// Starts an alarm in each boid that notices a danger, or a flockmate's alarm.
pub(super) fn spread_alarms(
    mut intents: Intents,
    snapshot: Res<Snapshot>,
    scares: Res<ActiveScares>,
) {
    let (rows, is_any_alarmed) = (&snapshot.rows, snapshot.rows.alarms.contains(&true));
    let zig_of_slot = |slot: u32| {
        let row = snapshot.bodies[slot as usize].row();
        rows.alarms[row].then(|| rows.memories[row]?.or_blank().zig)?
    };
    intents.each(
        "alarm",
        |_, population| population.profile.has_alarms(),
        |boid, memory, _| {
            let flockmates = boid.flockmate_slots(boid.profile().alarm.among);
            let zigs = flockmates.take_while(|_| is_any_alarmed).filter_map(zig_of_slot);
            let zig = next_zig(boid, memory.zig, || startle(boid, memory, &scares), zigs);
            memory.zig = zig.filter(|_| boid.is_rule_enabled(const { number("alarm") }));
        },
    );
}

/// The next zig of a boid that had `last` at its previous decision. `startle` gives the strength of
/// a zig that the boid starts itself, and `zigs` are its flockmates'.
#[inline]
fn next_zig(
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
            let strengths = zigs.filter(|&zig| alarm.is_contagious(zig)).map(|zig| zig.strength);
            let strongest = strengths.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
            let damped = strongest.abs() - alarm.damping;
            (damped > 0.0).then(|| damped.copysign(strongest))
        })?;
        let rest = alarm.rest * (1.0 + boid.random()) / 1.5;
        Some(Zig { strength, age: 0.0, end: alarm.swerve + alarm.recovery + rest })
    })
}
