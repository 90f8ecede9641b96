use bevy_ecs::prelude::*;
use bevy_math::Quat;
use bevy_reflect::prelude::*;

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
pub enum Facing {
    /// The model is first turned by this, to bring its nose to that axis.
    Turned(Quat),
    /// The rotation is left to the game.
    Fixed,
    /// For a side view in [`Space::Xy`]. As `Turned`, but the model also turns over, so that its
    /// local +Y stays upwards: a fish that heads left is a mirror image, and not belly up.
    Mirrored(Quat),
}
