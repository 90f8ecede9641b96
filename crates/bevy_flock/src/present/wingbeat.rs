use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::{dispatch, prelude::*};

use crate::{
    boids::{
        boid::{Boid, Species, Velocity},
        roost::Home,
    },
    parallel,
    present::moments::Moments,
    step::{
        pace::by_home,
        snapshot::Snapshot,
        tables::{Source, blocks, with_chunks},
    },
    wide::{Limits, first_lanes, vectors::Vectors, write},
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

type Parts = (
    Entity,
    &'static mut Wingbeat,
    &'static Species,
    &'static Boid,
    &'static Velocity,
    Option<&'static Home>,
);

pub(crate) fn beat(mut boids: Query<Parts>, snapshot: Res<Snapshot>, moments: Res<Moments>) {
    with_chunks(&mut boids, |chunks| {
        parallel::for_each(
            snapshot.bodies.len() / 8,
            chunks.into_iter(),
            |mut chunk, (): &mut ()| {
                let (species, homes) = (chunk.2, chunk.5.filter(|_| moments.has_far_flocks()));
                for (span, home) in by_home(homes, chunk.0.len()) {
                    let Some(moment) = moments.of(home) else { continue };
                    let mut first = span.start;
                    for run in species[span].chunk_by(Species::is_same) {
                        let span = first..first + run.len();
                        first = span.end;
                        let Some(&number) = snapshot.by_species.get(&run[0].0.id()) else {
                            continue;
                        };
                        let usual = snapshot.populations[number].profile.appearance.wingbeat_rate;
                        dispatch!(snapshot.simd.token(), simd => for block in blocks(span) {
                            pose(simd, &mut chunk, block, usual, moment.since, snapshot.geometry.up);
                        });
                    }
                }
            },
        );
    });
}

/// Moves on by `dt` seconds the wings of a block of boids, which beat at the `usual` rate in level flight.
#[inline(always)]
fn pose<S: Simd>(
    simd: S,
    chunk: &mut <Parts as Source>::Slice<'_>,
    block: Range<usize>,
    usual: f32,
    dt: f32,
    up: Vec3,
) {
    let (_, wings, _, boids, velocities, _) = chunk;
    let (own, boids) = (&mut wings.values[block.clone()], &boids[block.clone()]);
    let velocity = Vectors::of(simd, &velocities[block.clone()], |velocity| velocity.0);
    let climb = velocity.normalize_or_zero().dot(Vectors::splat(simd, up));
    let turn =
        Vectors::of(simd, boids, |boid| Vec3::splat(boid.bank)).x.at_least(-1.0).at_most(1.0);
    let effort = (0.6 + 2.5 * climb + 0.25 * turn.abs()).at_least(0.0).at_most(1.0);
    let tail_spread = (0.3 + climb + 0.7 * turn.abs()).at_least(0.0).at_most(1.0).to_array();
    let (rate, effort, turn) =
        ((usual * (0.55 + 0.75 * effort)).to_array(), effort.to_array(), turn.to_array());
    write(own, first_lanes(block.len()), |wings, lane| {
        if wings.rate == 0.0 {
            wings.phase =
                (boids[lane].id as u32).wrapping_mul(0x61c8_8647) as f32 / u32::MAX as f32;
        }
        let phase = wings.phase + rate[lane] * dt;
        let phase = phase - (phase as u32) as f32;
        *wings = Wingbeat {
            phase,
            rate: rate[lane],
            effort: effort[lane],
            tail_spread: tail_spread[lane],
            tail_twist: turn[lane],
        };
    });
    wings.mark(block.start, first_lanes(block.len()));
}
