//! Where an animal can be in one tile of a nav grid, given the ground, the [`Conditions`] and the
//! static solids. Points on the map are in *grid space*, in which a plane's two axes are X and Z.
//!
//! [`Conditions`]: conditions::Conditions

pub(crate) mod cells;
pub(crate) mod conditions;
mod floors;
mod ground;
mod room;
mod voxels;
