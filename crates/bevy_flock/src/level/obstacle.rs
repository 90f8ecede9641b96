//! Solid shapes that boids steer round.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

/// Makes an entity solid to boids: they steer round it and never pass into it.
///
/// It is centred on the entity, and moves, turns and scales with it. Sizes are in world units. In
/// a plane, the shape is cut through its centre: a sphere is a circle and a cuboid a rectangle.
///
/// On a boid or one of its descendants, it is solid to all but that boid.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_flock::obstacle"]
#[doc(alias("collider", "collision", "avoidance"))]
pub enum Obstacle {
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f32,
    },
    /// A box. It may be as thin as you like.
    Cuboid {
        /// Its full length along each local axis.
        size: Vec3,
    },
    /// A cylinder along local Y with round ends, as Bevy's `Capsule3d` is.
    Capsule {
        /// Its radius.
        radius: f32,
        /// The length of its straight part.
        length: f32,
    },
    /// Everything below the local XZ plane, without end.
    Plane,
}
