use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    intent::Task,
    profile::rules::{
        goal::{GoalLaw, Goals},
        habitat::Medium,
    },
    rules::flee::flee_from,
    simd::{
        Floats, Limits, Mask,
        vectors::{Stored, Vectors},
    },
    snapshot::Snapshot,
    steer::{Steer, block::Block, each_block},
};

/// With a weight of 1, a walker reaches the velocity of its intent in about this many seconds.
const SETTLING_TIME: f32 = 0.4;

/// How much harder a flier steers on a detour than straight for its goal.
const DETOUR_GAIN: f32 = 2.0;

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.contexts.iter().any(|context| context.aim.is_some() || context.has_own_goals)
}

pub(super) fn goal(mut steer: Steer<Goals>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let mut offset = boids.offset_to(boids.aim_vector(|aim| aim.point));
    let Vectors { x: flee_radius, y: is_journey, z: has_leader } = boids.aim_vector(|aim| {
        Vec3::new(
            aim.flee_radius.unwrap_or(0.0),
            aim.is_journey().into(),
            aim.velocity.is_some().into(),
        )
    });
    let fleeing = flee_from(boids, offset, flee_radius) * 3.0;

    let mut matches_velocity = has_leader.simd_gt(0.0);
    if matches_velocity.any_true() {
        let standoff = boids.aim_vector(|aim| Vec3::splat(aim.standoff())).x;
        offset = offset - offset.normalize_or_zero() * standoff;
        // A boid that cannot stop would only fall behind if it braked for a leader with no velocity.
        if boids.profile().motion.min_speed > 0.0 {
            matches_velocity &= standoff.simd_eq(0.0);
        }
    }
    let pull = (offset.length() / boids.profile().goal.arrival_radius).at_most(1.0);
    let mut seeking = boids.turn_towards(offset) * pull;

    // Near its target behind a leader, a boid matches velocity and brakes instead of looping back.
    let is_following = matches_velocity & pull.simd_lt(1.0);
    if is_following.any_true() {
        let lag = boids.aim_vector(|aim| aim.velocity.unwrap_or_default()) - boids.velocity();
        let following =
            offset.normalize_or_zero() * pull + lag / boids.cruise_speed().at_least(1e-3);
        seeking = following.when_or(is_following, seeking);
    }
    if boids.profile().goal.law != GoalLaw::Pull {
        let Vectors { x: reach, y: is_passing, .. } = boids
            .aim_vector(|aim| aim.turns_at.map_or(Vec3::ZERO, |reach| Vec3::new(reach, 1.0, 0.0)));
        if is_passing.simd_gt(0.0).any_true() {
            seeking = pass_through(boids, offset, reach).when_or(is_passing.simd_gt(0.0), seeking);
        }
        if !boids.intents().is_empty() {
            seeking = follow_intent(boids, seeking);
        }
    }
    if boids.profile().goal.at_cruise_speed && boids.profile().habitat.medium != Medium::Ground {
        seeking = seeking.when_or(is_following, seeking.reject_from_normalized(boids.heading()));
    }
    seeking.when_or(is_journey.simd_gt(0.0), fleeing)
}

/// Turns hard enough to come within `reach` of a point. If the point is inside the turning circle,
/// the boid flies on and comes back.
#[inline(always)]
fn pass_through<S: Simd>(boids: &Block<S>, offset: Vectors<S>, reach: Floats<S>) -> Vectors<S> {
    let (profile, speed_squared) = (boids.profile(), boids.velocity().length_squared());
    let force = (profile.goal.weight.horizontal / profile.motion.mass).max(1e-6);
    let radius = speed_squared * 1.25 / force.min(profile.motion.hardest_turn()).max(1e-6);
    let (ahead, across) = (offset.dot(boids.heading()), boids.across(offset.normalize_or_zero()));
    let aside = offset.dot(across).at_least(0.0);
    // 1.5 times the acceleration of the arc through the point, as a share of the rule's force.
    let needed = speed_squared * aside * 3.0 / (offset.length_squared() * force);
    let turn =
        needed.at_least(aside / offset.length()).at_most(1.0).when_or(ahead.simd_gt(0.0), 1.0);
    let (inner, beyond) = ((radius - reach * 0.6).at_least(0.0), aside - radius);
    let is_in_reach = (ahead * ahead + beyond * beyond).simd_ge(inner * inner);
    (across * turn + boids.heading() * (1.0 - turn)).when(is_in_reach)
}

/// Replaces the `straight` force for the boids whose intent has a detour or a walking velocity.
#[inline(always)]
fn follow_intent<S: Simd>(boids: &Block<S>, straight: Vectors<S>) -> Vectors<S> {
    let (mut courses, [mut flying, mut walking]) = (Stored::default(), [0; 2]);
    for (lane, intent) in boids.intents().iter().enumerate() {
        match intent.task() {
            Task::Travel { detour: Some(direction) } => {
                courses.set(lane, direction);
                flying |= 1 << lane;
            }
            Task::Walk { velocity, .. } => {
                courses.set(lane, velocity);
                walking |= 1 << lane;
            }
            _ => {}
        }
    }
    if flying | walking == 0 {
        return straight;
    }
    let (courses, [flying, walking]) = (
        Vectors::load(boids.simd, &courses),
        [flying, walking].map(|bits| Mask::from_bitmask(boids.simd, bits)),
    );
    let correction = (courses - boids.velocity())
        * boids.geometry().horizontal(Vec3::ONE)
        * (1.0 / SETTLING_TIME);
    correction
        .when_or(walking, (boids.turn_towards(courses) * DETOUR_GAIN).when_or(flying, straight))
}
