//! Keeping each [`BoidState`] up to date on the server.

use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_math::Vec3Swizzles;

use crate::{
    boids::{
        activity::Activity,
        boid::{Position, Species, Velocity},
        detached::{Detached, Replica},
        lod_schedule::LodSchedule,
        mood::Mood,
        records::LastMove,
        roost::Home,
    },
    features::{
        foraging::GroundVisit,
        network::{
            Interval,
            state::{BoidState, Sample, TICK_RATE},
        },
        perching::PerchVisit,
    },
    level::nav::cells::swizzle,
    profile::SpeciesProfile,
    snapshot::Snapshot,
    space::settings::Space,
};

type Parts = (
    (&'static Species, &'static Position, &'static LastMove, &'static Velocity),
    (
        &'static Activity,
        Option<&'static Mood>,
        Option<&'static PerchVisit>,
        Option<&'static GroundVisit>,
    ),
    (Option<&'static Home>, Has<Detached>),
);

pub(super) fn send(
    mut boids: Query<(&mut BoidState, Parts), Without<Replica>>,
    (snapshot, lod_schedule): (Res<Snapshot>, Res<LodSchedule>),
    (profiles, interval): (Res<Assets<SpeciesProfile>>, Res<Interval>),
    mut last_round: Local<u64>,
) {
    let (now, geometry) = (snapshot.elapsed.as_secs_f64(), &snapshot.geometry);
    let round = (now / f64::from(interval.0)) as u64;
    let is_due = std::mem::replace(&mut *last_round, round) != round;
    let (space, unit) = (geometry.settings.space, geometry.settings.length_unit);
    // Each place is that at the last whole tick, this many steps ago.
    let (tick, lag) = ((now * TICK_RATE) as u64, (now * TICK_RATE).fract() / TICK_RATE);
    let steps_ago = (lag as f32 / snapshot.dt).min(1.0);
    for (mut state, (motion, (&activity, mood, on_perch, on_ground), (home, is_detached))) in
        &mut boids
    {
        if !(is_due || state.is_unset()) {
            continue;
        }
        let (species, position, last_move, velocity) = motion;
        let Some(profile) = profiles.get(&species.0) else { continue };
        let home = home.filter(|_| !is_detached).map(|home| home.0);
        let share_ahead = match home.and_then(|home| lod_schedule.far.get(&home)) {
            Some(lod) => (lod.ahead as f32 + steps_ago) / lod.stride as f32,
            None if lod_schedule.step_interval(home).is_none() => 0.0,
            None => steps_ago,
        };
        let point = position.0 - last_move.0 * share_ahead;
        let facing = on_perch.map(|visit| visit.facing).or(on_ground.map(|visit| visit.facing));
        let sample = Sample {
            point: if space == Space::Xy { point.with_z(0.0) } else { point } / unit,
            heading: swizzle(space, facing.unwrap_or(velocity.0)).xz(),
            activity,
            mood: mood.copied(),
        };
        if let Some(next) = state.next(sample, profile.appearance.span, tick as u8) {
            *state = next;
        }
    }
}
