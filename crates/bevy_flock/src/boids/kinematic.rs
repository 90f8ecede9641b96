use bevy_ecs::prelude::*;
use bevy_math::Vec3;

/// On a boid that some feature moves, as perching does. The rules and the motion laws pass it by,
/// and it is no one's flockmate. It is not saved, so the feature's own component has to require it.
#[derive(Component, Default)]
pub(crate) struct Kinematic {
    /// The way that its body points, in world space.
    pub facing: Vec3,
}
