//! What boids fly through. It knows nothing of boids or species.

pub(crate) mod geometry;
pub(crate) mod goal;
pub(crate) mod land;
pub(crate) mod obstacle;
pub(crate) mod perch;
pub(crate) mod quantity;
pub(crate) mod scare;
pub(crate) mod settings;
pub(crate) mod terrain;
pub(crate) mod water;
