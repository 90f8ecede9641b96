//! Solids as floors: what a walker with a step height stands on, and where its move ends.

pub(crate) mod afloat;
pub(super) mod footing;
mod riding;
mod room;
mod stride;
mod walk;
