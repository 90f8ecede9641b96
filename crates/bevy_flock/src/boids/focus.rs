//! Where the player is looking from, and how far from there a flock is.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

/// Put on a camera or a player, makes the [`Flock`](crate::Flock)s that are far from it cheaper.
///
/// A flock whose boids are all beyond [`focus_radius`](crate::FlockSettings::focus_radius) from
/// every focus takes four steps as one. That doubles with each doubling of the distance, up to 64,
/// and its `Transform`s are written up to four times in each. With no focus, every flock takes every step.
///
/// One step covers at most 0.27 seconds. So beyond eight radii a flock slows down, to a quarter of
/// its speed at 60 steps a second, unless it has a [`Goal`](crate::Goal).
///
/// Between its steps, a flock is missing from [`NearbyBoids`](crate::NearbyBoids) and the metrics,
/// and other boids do not see it. Far flocks that are within sight of each other step together.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
#[require(Transform)]
#[doc(alias("lod", "distance"))]
pub struct FlockFocus;

/// How often a flock steps. It is part of the flock, so that it is saved and rolled back.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[type_path = "bevy_flock"]
pub(crate) struct Detail {
    /// The number of the world's steps that its last one stood for.
    pub stride: u32,
    /// How many of those are still to come.
    pub ahead: u32,
    /// The corners of the box round its boids at that step, in metres, if it may step less often.
    pub corners: Option<[Vec3; 2]>,
    /// The turn that it takes in order to step together with the flocks that it can see.
    #[reflect(default)]
    pub shared_phase: Option<u32>,
}
