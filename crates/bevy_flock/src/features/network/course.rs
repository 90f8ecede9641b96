//! The course of a replica: a cubic Hermite curve from where it is shown to its newest state. Each new state starts
//! another curve with the old one's velocity, so that a late or lost state makes no jump.
//!
//! Vectors here are in metres, with the map's two axes as X and Z.

use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3A, Vec4, Vec4Swizzles};
use bevy_time::Time;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Position, Species, Velocity},
        detached::{Dead, Replica},
        records::LastMove,
        tables::{blocks, with_chunks},
    },
    features::death::RESTING_SPEED,
    level::nav::cells::swizzle,
    parallel,
    present::wingbeat::Wingbeat,
    profile::SpeciesProfile,
    simd::first_lanes,
    space::{
        geometry::Geometry,
        settings::{FlockSettings, Space},
    },
};

/// With no new state, a replica coasts to a stop over this many seconds.
const COASTING: f32 = 1.0;

#[derive(Component, Clone, Copy, Default)]
pub(super) struct Course {
    /// The coefficients of the curve, for a share of it from 0 to 1.
    curve: [Vec3A; 4],
    /// The seconds since it began, and the inverse of its duration. That is zero before the first state.
    age: f32,
    pace: f32,
    /// At its start and its end: the direction that the replica faces, and then its bank.
    attitudes: [Vec4; 2],
}

/// How a replica is turned.
#[derive(Clone, Copy, Default)]
pub(super) struct Attitude {
    /// On the map.
    pub heading: Vec2,
    /// The rise of its nose for each unit ahead.
    pub pitch: f32,
    pub bank: f32,
}

/// A replica at one moment.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub point: Vec3,
    pub velocity: Vec3,
    pub attitude: Attitude,
}

impl Course {
    pub fn new(start: Pose, end: Pose, duration: f32) -> Self {
        // As in Fritsch and Carlson's monotone curves, this keeps a sudden stop from being overshot.
        let path = end.point - start.point;
        let [first, last] = [start, end]
            .map(|pose| (pose.velocity * duration).clamp_length_max(3.0 * path.length()));
        let curve =
            [start.point, first, 3.0 * path - 2.0 * first - last, first + last - 2.0 * path];
        let [from, to] = [start.attitude, end.attitude]
            .map(|Attitude { heading, pitch, bank }| Vec4::new(heading.x, pitch, heading.y, bank));
        Self {
            curve: curve.map(Vec3A::from),
            age: 0.0,
            pace: duration.recip(),
            attitudes: [from, to],
        }
    }

    pub fn now(&self) -> Pose {
        let (point, velocity, attitude) = self.evaluate();
        let attitude = Attitude { heading: attitude.xz(), pitch: attitude.y, bank: attitude.w };
        Pose { point: point.into(), velocity: velocity.into(), attitude }
    }

    /// The point, the velocity and the attitude, in SIMD vectors.
    #[inline(always)]
    fn evaluate(&self) -> (Vec3A, Vec3A, Vec4) {
        let ([start, first, second, third], [from, to]) = (self.curve, self.attitudes);
        let progress = self.age * self.pace;
        let share = if progress < 1.0 { progress } else { 1.0 };
        let mut point = start + (first + (second + third * share) * share) * share;
        let mut velocity = (first + (2.0 * second + third * (3.0 * share)) * share) * self.pace;
        if progress >= 1.0 {
            let coasted = ((self.age - self.pace.recip()) / COASTING).min(1.0);
            point += velocity * (COASTING * coasted * (1.0 - coasted * coasted / 3.0));
            velocity *= 1.0 - coasted * coasted;
        }
        (point, velocity, from + (to - from) * share)
    }
}

type Parts = (
    Entity,
    &'static mut Course,
    (&'static mut Position, &'static mut LastMove, &'static mut Velocity, &'static mut Boid),
);

/// Moves each replica along its course. Its velocity points the way that it faces.
pub(super) fn follow(
    mut replicas: Query<Parts, With<Replica>>,
    (time, settings): (Res<Time>, Res<FlockSettings>),
) {
    let (dt, count, geometry) = (time.delta_secs(), replicas.count(), Geometry::new(*settings));
    let FlockSettings { space, length_unit: unit, .. } = *settings;
    with_chunks(&mut replicas, |chunks| {
        parallel::for_each(count / 4, chunks.into_iter(), |chunk, (): &mut ()| {
            let (entities, courses, (mut positions, mut last_moves, mut velocities, boids)) = chunk;
            let states = positions.values.iter_mut().zip(&mut *velocities.values).zip(boids.values);
            for (course, ((position, velocity), boid)) in courses.values.iter_mut().zip(states) {
                if course.pace == 0.0 {
                    continue;
                }
                course.age += dt;
                let (point, motion, attitude) = course.evaluate();
                let facing = Vec3A::from_vec4(attitude);
                let speed = (motion.length_squared() / facing.length_squared().max(1e-6)).sqrt();
                let [point, forward] = [point, facing * (speed.max(RESTING_SPEED) * unit)]
                    .map(|vector| swizzle(space, vector.into()));
                let point = geometry.wrapped(point) * unit;
                position.0 = if space == Space::Xy { point.with_z(position.0.z) } else { point };
                (velocity.0, boid.bank) = (forward, attitude.w);
            }
            for block in blocks(0..entities.len()) {
                let all = first_lanes(block.len());
                positions.mark(block.start, all);
                last_moves.mark(block.start, all);
                velocities.mark(block.start, all);
            }
        });
    });
}

pub(super) fn pose_wings(
    mut replicas: Query<(&Activity, &Course, &Species, &mut Wingbeat, Has<Dead>), With<Replica>>,
    (time, profiles): (Res<Time>, Res<Assets<SpeciesProfile>>),
) {
    let since = time.delta_secs();
    replicas.iter_mut().for_each(
        |(&activity, course, species, mut wings, is_dead)| match activity {
            _ if is_dead => wings.stop(),
            Activity::Landing => {
                wings.adapt_to(activity, course.now().attitude.pitch.clamp(0.0, 1.0), since)
            }
            Activity::Sitting | Activity::TakingOff => wings.adapt_to(activity, 0.0, since),
            Activity::Walking | Activity::Standing | Activity::Pecking | Activity::Floating => {
                if let Some(profile) = profiles.get(&species.0).filter(|profile| profile.forages())
                {
                    wings.adapt_to(activity, 0.0, since);
                    wings.stride(course.now().velocity.length(), profile, since);
                }
            }
            _ if wings.legs > 0.0 || wings.fold > 0.0 => wings.adapt_to(activity, 0.0, since),
            _ => {}
        },
    );
}
