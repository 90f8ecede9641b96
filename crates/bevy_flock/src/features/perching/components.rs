//! A boid's visit to a perch.

use bevy_ecs::{
    entity::{ComponentCloneCtx, MapEntities, SourceComponent},
    prelude::*,
};
use bevy_math::Vec3;
use bevy_reflect::Reflect;

use crate::{
    boids::{
        activity::Activity,
        kinematic::{self, Kinematic},
    },
    space::geometry::is_sane,
};

/// On a boid that sits on a [`Perch`](crate::Perch). Remove it, and the boid takes off.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub struct Perched;

/// On a boid from when it heads for a [`Perch`](crate::Perch) until it is back at flying speed.
///
/// Meanwhile the rules do not steer the boid, and it is no one's flockmate. It can still be hunted,
/// and found by [`NearbyBoids`](crate::NearbyBoids). A save or a rollback has to include this
/// component.
///
/// Obstacles still stop the boid. It is left out of the metrics.
#[derive(Component, Reflect, MapEntities, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[require(Kinematic)]
#[component(on_remove = kinematic::release, clone_behavior = Custom(clone_without_place))]
#[type_path = "bevy_flock"]
pub struct PerchVisit {
    #[entities]
    pub(crate) perch: Entity,
    /// The index of the bird's place on the perch, or `u32::MAX` if it has lost its place.
    pub(crate) place: u32,
    /// From the place to where the bird's feet go, clear of terrain and obstacles, in world units.
    pub(crate) lift: Vec3,
    /// Where the feet's target was in the previous step of a landing, in metres. It gives the
    /// perch's velocity.
    pub(crate) last_seen: Option<Vec3>,
    pub(crate) phase: Phase,
    /// The time left in this phase, in seconds.
    pub(crate) time_left: f32,
    /// Whether the bird leaves in fright when `time_left` runs out.
    pub(crate) is_alarmed: bool,
    /// The horizontal direction that the bird faces, in the perch's own space while it sits.
    pub(crate) heading: Vec3,
    /// The direction that the bird's body points, in world space.
    pub(crate) facing: Vec3,
    /// How far the bird has reared up to brake, from 0 to 1.
    pub(crate) flare: f32,
    /// Whether the bird sits because it is night.
    #[reflect(default)]
    pub(crate) is_roosting: bool,
}

#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "PerchPhase"]
pub(crate) enum Phase {
    Landing,
    Sitting,
    Leaving,
}

impl Phase {
    pub fn activity(self) -> Activity {
        match self {
            Self::Landing => Activity::Landing,
            Self::Sitting => Activity::Sitting,
            Self::Leaving => Activity::TakingOff,
        }
    }
}

/// A cloned boid has no place, and so takes off.
fn clone_without_place(source: &SourceComponent, context: &mut ComponentCloneCtx) {
    if let Some(&visit) = source.read::<PerchVisit>() {
        context.write_target_component(PerchVisit { place: u32::MAX, ..visit });
    }
}

impl PerchVisit {
    /// Whether the numbers are usable. A loaded save may hold any values.
    pub(crate) fn is_valid(&self) -> bool {
        let vectors = [self.lift, self.last_seen.unwrap_or_default(), self.heading, self.facing];
        vectors.into_iter().all(is_sane) && (0.0..=1.0).contains(&self.flare)
    }

    /// The entity with the perch.
    pub fn perch(&self) -> Entity {
        self.perch
    }

    /// The index of the boid's place among [`Perch::places`](crate::Perch::places), or `None` once
    /// the boid is leaving.
    pub fn place(&self) -> Option<u32> {
        (self.phase != Phase::Leaving).then_some(self.place)
    }
}

/// Calls birds down to their perches or sends them up, until it is removed. Put it on a flock or a
/// roost for all its boids, or on one boid.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum PerchCall {
    /// The birds land within seconds, as far as there are places, and stay unless they are flushed.
    /// This works for a species whose perching is switched off too. Foragers with no place sit where they are.
    Down,
    /// The birds take off, and do not land.
    Up,
}

/// A boid has sat down. Read it as a message, or observe it.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Landed {
    /// The boid, which the event targets.
    #[event_target]
    pub boid: Entity,
    /// The entity with the perch.
    pub perch: Entity,
}

/// A boid has left its place. Read it as a message, or observe it.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TookOff {
    /// The boid, which the event targets.
    #[event_target]
    pub boid: Entity,
    /// The entity that has the perch, or had it.
    pub perch: Entity,
    /// Whether the boid was frightened off. If not, its rest was over or the game sent it up.
    pub is_scared: bool,
}
