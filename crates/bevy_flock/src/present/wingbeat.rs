use std::{ops::Range, time::Duration};

use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::{Reflect, prelude::*};
use bevy_time::Time;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Species, Velocity},
        detached::{Dead, Detached, Replica},
        dormant::Shown,
        kinematic::Kinematic,
        lod_schedule::by_home,
        roost::Home,
        tables::{Source, blocks, with_chunks},
    },
    parallel,
    present::interpolation::{Interpolation, Interpolations},
    profile::{SpeciesProfile, rules::habitat::Medium},
    simd::{Limits, first_lanes, vectors::Vectors, write},
    snapshot::Snapshot,
    space::{geometry::Geometry, settings::FlockSettings},
};

/// The pose of a boid's wings and tail. Add it to a boid, and it is updated each frame for the
/// game's own animation. The bundled birds add it themselves.
///
/// Birds beat faster and deeper in a climb or a turn, and glide in a dive. For a swimmer or a
/// walker, a beat is a stroke or a stride, and its rate and effort follow the speed. So it is for a bird
/// on foot, whose wings are folded.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::wingbeat"]
#[doc(alias("animation", "flap"))]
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
    /// How far the legs are let down, from 0 in flight to 1 just before a landing, on a perch and on foot.
    #[reflect(default)]
    pub legs: f32,
    /// How far the wings are folded, from 0 in flight to 1 on a perch, on foot and on water.
    #[reflect(default)]
    pub fold: f32,
}

impl Wingbeat {
    /// Turns the pose of flight into that of a landing, a rest or a take-off, `since` seconds after the
    /// last pose. `flare` is how far the bird has reared up to brake, from 0 to 1.
    #[inline]
    pub(crate) fn adapt_to(&mut self, activity: Activity, flare: f32, since: f32) {
        let is_down =
            !matches!(activity, Activity::Flying | Activity::Landing | Activity::TakingOff);
        let strain = if is_down || activity == Activity::TakingOff { 1.0 } else { flare };
        self.fold = (self.fold + if is_down { 4.0 } else { -12.0 } * since).clamp(0.0, 1.0);
        let is_on_legs = is_down && activity != Activity::Floating;
        self.legs = if is_on_legs { 1.0 } else { flare.max(self.legs - 4.0 * since) };
        self.effort = self.effort.max(strain) * (1.0 - self.fold);
        self.tail_spread = self.tail_spread.max(strain) * (1.0 - self.fold);
    }

    /// Once the wings are folded, makes a beat a stride of a bird that walks at this `speed`, in metres per second.
    pub(crate) fn stride(&mut self, speed: f32, profile: &SpeciesProfile, since: f32) {
        if self.fold == 1.0 {
            // A rate of zero would mark the wings as never posed.
            let rate = (speed / (2.0 * profile.foraging.body_radius)).max(1e-3);
            let phase = self.phase + (rate - std::mem::replace(&mut self.rate, rate)) * since;
            self.phase = phase - phase.floor();
            self.effort = (speed / profile.foraging.walking_speed).min(1.0);
        }
    }

    /// Lets the wings go limp.
    pub(crate) fn stop(&mut self) {
        *self = Self { phase: self.phase, fold: 0.35, ..Self::default() };
    }
}

/// The time from one glide to the next, in seconds.
const BOUT: f64 = 5.0;

type Parts = (
    Entity,
    &'static mut Wingbeat,
    &'static Species,
    &'static Boid,
    &'static Velocity,
    (Option<&'static Home>, Has<Kinematic>, Has<Detached>),
);

/// What the poses of one species depend on in one frame.
#[derive(Clone, Copy)]
struct Moment<'a> {
    profile: &'a SpeciesProfile,
    geometry: &'a Geometry,
    /// The time since the start, and the seconds since the boids were last posed.
    elapsed: Duration,
    since: f32,
}

pub(crate) fn beat(
    mut boids: Query<Parts, (Shown, Without<Dead>)>,
    (snapshot, interpolations): (Res<Snapshot>, Res<Interpolations>),
    (replicas, profiles): (Query<(), With<Replica>>, Res<Assets<SpeciesProfile>>),
    (settings, time): (Res<FlockSettings>, Res<Time>),
) {
    // A client that only shows replicas takes no step, so its snapshot is empty.
    let geometry = &Geometry::new(*settings);
    let moment = |species: &Species, [is_kinematic, is_replica]: [bool; 2], since| {
        if is_replica {
            let profile = profiles.get(&species.0)?;
            return Some(Moment { profile, geometry, elapsed: time.elapsed(), since });
        }
        let number: usize = *snapshot.by_species.get(&(species.0.id(), is_kinematic))?;
        let (profile, geometry) = (&snapshot.populations[number].profile, &snapshot.geometry);
        Some(Moment { profile, geometry, elapsed: snapshot.elapsed, since })
    };
    with_chunks(&mut boids, |chunks| {
        parallel::for_each(
            (snapshot.bodies.len() + replicas.count()) / 8,
            chunks.into_iter(),
            |mut chunk, (): &mut ()| {
                let (species, (homes, is_kinematic, is_replica)) = (chunk.2, chunk.5);
                let homes = homes.filter(|_| interpolations.has_far_flocks() && !is_replica);
                for (span, home) in by_home(homes, chunk.0.len()) {
                    let Some(Interpolation { since, .. }) = interpolations.of(home) else {
                        continue;
                    };
                    let mut first = span.start;
                    for run in species[span].chunk_by(Species::is_same) {
                        let span = first..first + run.len();
                        first = span.end;
                        let Some(moment) = moment(&run[0], [is_kinematic, is_replica], since)
                        else {
                            continue;
                        };
                        dispatch!(snapshot.simd, simd => for block in blocks(span) {
                            pose(simd, &mut chunk, block, moment);
                        });
                    }
                }
            },
        );
    });
}

/// A phase offset from 0 to 1 that keeps a boid's wings out of step with the others'.
#[inline(always)]
fn offset(boid: &Boid) -> f32 {
    (boid.id as u32).wrapping_mul(0x61c8_8647) as f32 / u32::MAX as f32
}

/// Advances the wings of a block of boids.
#[inline(always)]
fn pose<S: Simd>(
    simd: S,
    chunk: &mut <Parts as Source>::Slice<'_>,
    block: Range<usize>,
    Moment { profile, geometry, elapsed, since: dt }: Moment,
) {
    let (_, wings, _, boids, velocities, (_, is_kinematic, is_replica)) = chunk;
    let is_posed = *is_kinematic || *is_replica;
    let (block_wings, boids) = (&mut wings.values[block.clone()], &boids[block.clone()]);
    let velocity = Vectors::of(simd, &velocities[block.clone()], |velocity| velocity.0);
    let climb = velocity.normalize_or_zero().dot(Vectors::splat(simd, geometry.up));
    let turn =
        Vectors::of(simd, boids, |boid| Vec3::splat(boid.bank)).x.at_least(-1.0).at_most(1.0);
    let mut effort = 0.6 + 2.5 * climb + 0.25 * turn.abs();
    if profile.appearance.glide > 0.0 {
        let clock = (elapsed.as_secs_f64() / BOUT).fract() as f32;
        let cycle = Vectors::of(simd, boids, |boid| Vec3::splat(offset(boid))).x + clock;
        let from_middle = (cycle - 0.5).abs().at_most((cycle - 1.5).abs());
        let gliding = ((profile.appearance.glide * 0.5 - from_middle) * 12.0 + 1.0).at_least(0.0);
        effort -= gliding.at_most(1.0);
    }
    let mut effort = effort.at_least(0.0).at_most(1.0);
    let tail_spread = (0.3 + climb + 0.7 * turn.abs()).at_least(0.0).at_most(1.0).to_array();
    let mut pace = 0.55 + 0.75 * effort;
    if profile.habitat.medium != Medium::Air {
        let cruise_speed = (profile.cruise.speed * geometry.settings.length_unit).max(1e-6);
        pace = (velocity.length() / cruise_speed).at_least(0.05).at_most(4.0);
        effort = (pace * 0.5).at_most(1.0);
    }
    let rate = (pace * profile.appearance.wingbeat_rate).to_array();
    let (effort, turn) = (effort.to_array(), turn.to_array());
    write(block_wings, first_lanes(block.len()), |wings, lane| {
        if wings.rate == 0.0 {
            wings.phase = offset(&boids[lane]);
        }
        let phase = wings.phase + rate[lane] * dt;
        let phase = phase - (phase as u32) as f32;
        *wings = Wingbeat {
            phase,
            rate: rate[lane],
            effort: effort[lane],
            tail_spread: tail_spread[lane],
            tail_twist: turn[lane],
            // The feature that moves such a boid poses these.
            legs: if is_posed { wings.legs } else { 0.0 },
            fold: if is_posed { wings.fold } else { 0.0 },
        };
    });
    wings.mark(block.start, first_lanes(block.len()));
}
