//! What some laws keep about a boid from one decision to the next.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

/// What a boid is in the middle of: a return to its roost, an alarm, a stoop or a drift.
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
    pub(crate) stoop: Option<StoopPhase>,
    /// Whether it has strayed from its roost, and is not yet well inside again.
    pub(crate) is_returning: bool,
}

/// A swerve in alarm, and the rest after it.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
pub(crate) struct Zig {
    /// From -1, hard to the left, to 1, hard to the right.
    pub strength: f32,
    /// Seconds since it began.
    pub age: f32,
    /// The age at which the boid can be alarmed again.
    pub end: f32,
}

#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
pub(crate) enum StoopPhase {
    Climbing,
    Diving,
}

impl BoidMemory {
    /// Itself, or a blank one if its numbers are unusable. A save may hold any.
    #[inline]
    pub(crate) fn or_blank(self) -> Self {
        let is_sound = |zig: Zig| zig.strength.abs() <= 1.0 && zig.age >= 0.0 && zig.end < 1e7;
        let is_small = self.drift.abs().cmple(Vec3::splat(1e3)).all();
        if is_small && self.zig.is_none_or(is_sound) { self } else { Self::default() }
    }

    #[inline]
    pub(crate) fn is_diving(&self) -> bool {
        self.stoop == Some(StoopPhase::Diving)
    }
}
