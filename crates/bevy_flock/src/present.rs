//! What is shown of the boids in each frame.

pub(crate) mod facing;
pub(crate) mod moments;
pub(crate) mod rotations;
pub(crate) mod transform;
pub(crate) mod wingbeat;
