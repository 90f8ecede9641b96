//! The space that boids live in: its axes, its unit and its edges.

pub(crate) mod geometry;
pub(crate) mod settings;
