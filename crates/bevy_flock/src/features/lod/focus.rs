//! The component that marks where the player is looking from.

use bevy_ecs::prelude::*;
use bevy_reflect::{Reflect, prelude::*};
use bevy_transform::components::Transform;

/// Put on a camera or a player, makes the [`Flock`](crate::Flock)s that are far from it cheaper.
///
/// A flock whose boids are all beyond [`focus_radius`](crate::FlockSettings::focus_radius) from
/// every focus takes four steps as one. That number doubles with each doubling of the distance, up
/// to 64. The flock's `Transform`s are written up to four times in each long step. With no focus,
/// every flock takes every step.
///
/// One step covers at most 0.27 seconds. So beyond eight radii a flock slows down, to a quarter of
/// its speed at 60 steps a second, unless it is following a [`Goal`](crate::Goal) or a home that
/// moves.
///
/// Between its steps, a flock is missing from [`NearbyBoids`](crate::NearbyBoids) and the metrics,
/// and other boids do not see it. Far flocks that are within sight of each other step together.
///
/// A far flock's `Position`s run ahead of its `Transform`s by up to one of its steps. Boids outside
/// a `Flock` take every step. So do flocks that have a [`SteeringOnly`](crate::SteeringOnly) boid,
/// or are near a mesh that moves.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
#[require(Transform)]
#[doc(alias("lod", "distance"))]
pub struct FlockFocus;
