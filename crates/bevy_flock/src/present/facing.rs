use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3};
use bevy_reflect::prelude::*;

use crate::space::settings::Space;

/// How a boid's `Transform` is turned.
///
/// Without this, the way it flies is its local -Z, with Y up, as for a camera. In
/// [`Space::Xy`] it is local +Y, the top of a sprite.
///
/// It turns at up to 10 radians a second, so a boid that bounces or passes through the vertical
/// swings round instead of jumping.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_flock::present"]
#[doc(alias("rotation", "orientation", "flip"))]
pub enum Facing {
    /// The model is first turned by this, to bring its nose to that axis.
    Turned(Quat),
    /// The rotation is left to the game.
    Fixed,
    /// For a side view in [`Space::Xy`]. As `Turned`, but the model also turns over, so that its
    /// local +Y stays upwards: a fish that heads left is a mirror image, and not belly up.
    Mirrored(Quat),
}

/// How far past the vertical a mirrored boid heads before it turns over, as a sine.
const MIRROR_SLACK: f32 = 0.15;

impl Facing {
    /// The model's rotation, given the boid's `attitude` and the model's rotation `now`.
    pub(crate) fn apply(self, attitude: Quat, now: Quat, space: Space) -> Quat {
        match self {
            Self::Mirrored(model) if space == Space::Xy => {
                let half_roll = Quat::from_xyzw(0.0, 1.0, 0.0, 0.0);
                let (plain, over) = (attitude * model, attitude * half_roll * model);
                // Near the vertical the model keeps its side, so that it does not flicker.
                let is_over = now.dot(over).abs() > now.dot(plain).abs();
                let least_rise = if is_over { MIRROR_SLACK } else { -MIRROR_SLACK };
                if (plain * Vec3::Y).y < least_rise { over } else { plain }
            }
            Self::Turned(model) | Self::Mirrored(model) => attitude * model,
            Self::Fixed => now,
        }
    }
}
