//! The state that some rules keep for a boid from one decision to the next.

use std::ops::RangeInclusive;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::{Reflect, prelude::*};

use crate::{
    boids::mood::{Mood, STARTLED},
    profile::{SpeciesProfile, rules::hunt::HuntLaw},
};

/// What a boid is in the middle of: a return to its roost, an alarm, a fright, an attack or a
/// drift.
///
/// The plugin adds it to the boids of a species that uses one of those. A save or a rollback has
/// to include it.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub struct BoidMemory {
    /// The drifting noise, in standard deviations.
    pub(crate) drift: Vec3,
    pub(crate) zig: Option<Zig>,
    pub(crate) stoop: Option<AttackPhase>,
    /// Whether the boid has strayed from its roost, and is not yet well inside again.
    pub(crate) is_returning: bool,
    /// From 0 to 1, or [`STARTLED`].
    #[reflect(default)]
    pub(crate) fear: f32,
    /// The boid's mood, if its species has moods. If the `Mood` component differs, the game has set
    /// it.
    #[reflect(default)]
    pub(crate) mood: Option<Mood>,
    #[reflect(default)]
    pub(crate) is_standing: bool,
    /// The seconds that a hunter has spent in this phase of a pass.
    #[reflect(default)]
    pub(crate) pursuit: f32,
    /// The boid's `Intent::distance_scale` minus 1, which is adjusted to hold the species' spacing.
    #[reflect(default)]
    pub(crate) squeeze: f32,
}

/// The valid values of `squeeze`: distance scales from a twentieth to twenty.
pub(crate) const SQUEEZES: RangeInclusive<f32> = -0.95..=19.0;

/// A swerve in alarm, and the rest after it.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
pub(crate) struct Zig {
    /// From -1, hard to the left, to 1, hard to the right.
    pub strength: f32,
    /// Seconds since the swerve began.
    pub age: f32,
    /// The age at which the boid can be alarmed again.
    pub end: f32,
}

/// The first two phases belong to a stoop (a dive), and the rest to a pass.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "StoopPhase"]
pub(crate) enum AttackPhase {
    Climbing,
    Diving,
    Stalking,
    Striking,
    Withdrawing,
}

impl BoidMemory {
    /// This memory, or a blank memory if its numbers are invalid, as they may be in a save.
    #[inline]
    pub(crate) fn or_blank(self) -> Self {
        let is_sound = |zig: Zig| zig.strength.abs() <= 1.0 && zig.age >= 0.0 && zig.end < 1e7;
        let is_small = self.drift.abs().cmple(Vec3::splat(1e3)).all()
            && (0.0..=STARTLED).contains(&self.fear)
            && self.pursuit >= 0.0
            && SQUEEZES.contains(&self.squeeze);
        if is_small && self.zig.is_none_or(is_sound) { self } else { Self::default() }
    }

    /// Clears the parts that a species does not use, as after an edit that turns its moods off.
    #[inline]
    pub(crate) fn used_by(mut self, profile: &SpeciesProfile) -> Self {
        if !profile.has_alarms() {
            self.zig = None;
        }
        if profile.hunt.law == HuntLaw::Chase {
            (self.stoop, self.pursuit) = (None, 0.0);
        }
        if !profile.moods.enabled {
            (self.fear, self.mood, self.is_standing) = (0.0, None, false);
        }
        self
    }

    #[inline]
    pub(crate) fn is_diving(&self) -> bool {
        self.stoop == Some(AttackPhase::Diving)
    }

    #[inline]
    pub(crate) fn is_attacking(&self) -> bool {
        self.stoop.is_some_and(|phase| phase != AttackPhase::Withdrawing)
    }

    /// The index of the boid's mood.
    #[inline]
    pub(crate) fn mood_index(&self) -> usize {
        self.mood.unwrap_or_default() as usize
    }
}
