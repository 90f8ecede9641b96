//! How frightened a boid is.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::boids::memory::BoidMemory;

/// How frightened a boid is. The plugin keeps one on each boid of a species that has
/// [`Moods`](crate::profile::Moods).
///
/// A game may write or insert it. That mood then fades as any other does, and fear spreads. Writing
/// the mood that it already has changes nothing: to keep up a fright, use a
/// [`Scare`](crate::Scare).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::Mood;
/// fn stampede(mut moods: Query<&mut Mood>) {
///     moods.iter_mut().for_each(|mut mood| *mood = Mood::Afraid);
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(Component, Default)]
#[require(BoidMemory)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("fear", "state"))]
pub enum Mood {
    /// Nothing is wrong.
    #[default]
    Calm,
    /// A fright is far off, or nearly over.
    Alert,
    /// The boid is in danger, or has just been.
    Afraid,
}

/// The fear of a boid that the game has just made afraid. It starts an alarm, as danger does.
pub(crate) const STARTLED: f32 = 2.0;

impl Mood {
    /// The mood of a boid with this much fear, from 0 to 1.
    #[inline]
    pub(crate) fn of(fear: f32) -> Self {
        match fear {
            0.5.. => Self::Afraid,
            0.1.. => Self::Alert,
            _ => Self::Calm,
        }
    }

    /// The most fear that goes with this mood.
    pub(crate) fn fear(self) -> f32 {
        [0.0, 0.49, STARTLED][self as usize]
    }
}
