//! Makes [avian](https://docs.rs/avian3d)'s colliders the level of [`bevy_flock`]'s animals. Turn on
//! the feature `2d` or `3d`, add [`FlockAvianPlugin`], and put [`SolidColliders`] on the level's root.
//!
//! ```
//! # use bevy::prelude::*;
//! use bevy_flock_avian::SolidColliders;
//!
//! fn setup(mut commands: Commands) {
//!     let level = commands.spawn(SolidColliders).id();
//!     // Spawn the level's colliders as its descendants.
//! }
//! ```

#[cfg(any(feature = "2d", feature = "3d"))]
mod rod;
#[cfg(feature = "2d")]
mod shapes_2d;
#[cfg(feature = "3d")]
mod shapes_3d;
#[cfg(any(feature = "2d", feature = "3d"))]
mod sync;

use bevy::prelude::*;

/// Makes the colliders on this entity and below it solid to boids, with their scale, also as they move.
/// A flock that is spawned meanwhile waits for any `ColliderConstructor` or `ColliderConstructorHierarchy`.
///
/// These are not solid: sensors, disabled colliders, those on a boid or below one, and whatever is marked
/// [`NotSolid`](bevy_flock::NotSolid). To choose whom a collider stops, add [`SolidLayers`](bevy_flock::SolidLayers).
///
/// Each solid collider gets a [`CompoundObstacle`](bevy_flock::CompoundObstacle), which replaces any that it had.
/// In that, a curved shape other than a ball or a capsule is a hull, within 1% of its size. As in avian, a triangle mesh or
/// a height field in 3D has no inside.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[require(Transform)]
pub struct SolidColliders;

/// Keeps the level in step with the colliders under each [`SolidColliders`]. For avian2d, the flocks'
/// space has to be `Space::Xy`.
#[derive(Default)]
#[non_exhaustive]
pub struct FlockAvianPlugin;

impl Plugin for FlockAvianPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<SolidColliders>();
        #[cfg(any(feature = "2d", feature = "3d"))]
        sync::plugin(app);
        #[cfg(not(any(feature = "2d", feature = "3d")))]
        warn!(
            "no collider is solid: in Cargo.toml, give bevy_flock_avian the feature `2d` or `3d`"
        );
    }
}
