//! What an animal is doing.

use std::hash::Hash;

use bevy_ecs::prelude::*;
use bevy_reflect::{Reflect, prelude::*};

use crate::profile::rules::habitat::Medium;

/// What an animal is doing. The plugin keeps it on every boid, and the game reads it, as for sounds
/// or its own animation. It is marked as changed only when it changes. Writing it does not steer
/// the animal, and the plugin writes over it. For events, see [`ActivityEvents`](crate::ActivityEvents).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::Activity;
/// fn clatter(birds: Query<&Activity, Changed<Activity>>) {
///     for _ in birds.iter().filter(|&&activity| activity == Activity::TakingOff) {
///         info!("flap!");
///     }
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("state", "idle", "grazing"))]
pub enum Activity {
    /// The animal is on the wing. A boid that the game spawns by itself has this too, until its
    /// first step.
    #[default]
    Flying,
    /// The animal is on the move in water.
    Swimming,
    /// The animal is on the move on a floor, at any speed.
    Walking,
    /// The animal holds still, or is coming to a stop: it grazes, waits its turn, has arrived or
    /// has nowhere to go.
    Standing,
    /// The bird is on its way to a place on a [`Perch`](crate::Perch), a floor or water.
    Landing,
    /// The bird sits on a perch, or roosts on a floor.
    Sitting,
    /// The bird has left its place, and is not yet back at flying speed.
    TakingOff,
    /// The animal is [`Dead`](crate::Dead).
    Dead,
    /// The bird stands on a floor and feeds.
    Pecking,
    /// The bird is on water, paddling or at rest.
    Floating,
}

impl Activity {
    /// The activity of an animal that is moving in this medium.
    #[inline]
    pub(crate) fn moving_in(medium: Medium) -> Self {
        match medium {
            Medium::Air => Self::Flying,
            Medium::Water => Self::Swimming,
            Medium::Ground => Self::Walking,
        }
    }
}
