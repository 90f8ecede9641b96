use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use bevy_time::Time;

use crate::{
    boids::boid::{Boid, Velocity},
    parallel,
    step::snapshot::Snapshot,
};

/// The pose of a boid's wings and tail. Add it to a boid, and it is updated each frame for the
/// game's own animation. The bundled birds add it themselves.
///
/// Birds beat faster and deeper in a climb or a turn, and glide in a dive.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::wingbeat"]
pub struct Wingbeat {
    /// How far through a beat the wings are, from 0 to 1. Each bird has its own.
    pub phase: f32,
    /// Beats per second.
    pub rate: f32,
    /// The depth of the beat, from 0 in a glide to 1 in a hard climb.
    pub effort: f32,
    /// How far the tail is fanned, from 0 in a dive to 1 in a hard climb or turn.
    pub tail_spread: f32,
    /// How far the tail is twisted into the turn, from -1 for left to 1 for right.
    pub tail_twist: f32,
}

pub(crate) fn beat(
    mut boids: Query<(Entity, &Boid, &Velocity, &mut Wingbeat)>,
    snapshot: Res<Snapshot>,
    time: Res<Time>,
) {
    let (snapshot, dt) = (&*snapshot, time.delta_secs());
    parallel::for_each_in(
        snapshot.bodies.len(),
        &mut boids,
        |(entity, boid, velocity, mut wings)| {
            let Some((population, _)) = snapshot.seated(entity, boid.seat) else { return };
            let usual = snapshot.populations[population].profile.appearance.wingbeat_rate;
            let climb = velocity.0.normalize_or_zero().dot(snapshot.geometry.up);
            let turn = boid.bank.clamp(-1.0, 1.0);
            let wings = &mut *wings;
            if wings.rate == 0.0 {
                wings.phase = (boid.id as u32).wrapping_mul(0x61c8_8647) as f32 / u32::MAX as f32;
            }
            wings.effort = (0.6 + 2.5 * climb + 0.25 * turn.abs()).clamp(0.0, 1.0);
            wings.rate = usual * (0.55 + 0.75 * wings.effort);
            wings.tail_spread = (0.3 + climb + 0.7 * turn.abs()).clamp(0.0, 1.0);
            wings.tail_twist = turn;
            let phase = wings.phase + wings.rate * dt;
            wings.phase = phase - (phase as u32) as f32;
        },
    );
}
