use bevy_ecs::prelude::*;
use bevy_math::Vec3;

/// Marks a boid that a feature moves directly, as perching does. Rules and motion laws skip the
/// boid, and it is no one's flockmate. The marker is not saved, so the feature's component has to
/// require it.
#[derive(Component, Default)]
pub(crate) struct Kinematic {
    /// The direction that the body points in, in world space.
    pub facing: Vec3,
}
