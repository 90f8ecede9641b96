//! SIMD queries for sixteen boids at once. Most boids are near nothing but the ground and the sea,
//! and get bit for bit the same answers here as they would one by one.
//!
//! | Question | In |
//! |---|---|
//! | Which of these paths may touch which solid? | [`sweeps`] |
//! | Which surfaces are near these boids, or ahead of them? | [`sense_solids`] |
//! | What floor is under these points? | [`land`] |
//! | Which of these moves meet nothing, and where do those end? | [`open`] |
//! | The same, for walkers on a mesh | [`strides`] |

pub(crate) mod land;
pub(crate) mod open;
pub(crate) mod sense_solids;
mod strides;
pub(crate) mod sweeps;
