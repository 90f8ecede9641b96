//! What is layered on the core.

pub(crate) mod goals;
pub(crate) mod hunting;
pub(crate) mod lod;
pub(crate) mod moods;
pub(crate) mod perching;
pub(crate) mod routes;
pub(crate) mod scares;
pub(crate) mod walking;
