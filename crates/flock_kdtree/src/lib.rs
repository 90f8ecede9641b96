//! An exact KD-tree that answers batches of neighbour queries with SIMD.
//!
//! ```
//! use flock_kdtree::{Hits, KdTree, Probe};
//!
//! let mut tree = KdTree::default();
//! tree.build([[0.0, 0.0, 0.0], [5.0, 0.0, 0.0], [1.0, 0.0, 0.0]]);
//!
//! let mut hits = Hits::default();
//! tree.nearest(&[Probe::at([4.0, 0.0, 0.0])], 2, &mut hits);
//! let found: Vec<u32> = hits.of(0).iter().map(|&slot| tree.source(slot)).collect();
//! assert_eq!(found, [1, 2]);
//! ```
//!
//! - The tree puts its points in an order of its own, and answers name them by their *slot* in it.
//! - Probes are answered a register's width at a time, so a batch is fastest when consecutive
//!   probes are close together. Slot order is such an order.
//! - When the points have moved only a little, [`KdTree::refit_on`] costs less than a build.
//! - For 2D, give every point and probe the same third coordinate.
//! - Distances are compared as `(dx² + dy²) + dz²` in `f32`, and ties go to the lower slot. Slots
//!   and answers depend on the input alone, not on the SIMD level, the threads or the batching.

mod build;
mod guessed;
mod nearest;
mod networks;
mod node;
mod packet;
mod probe;
mod sieve;
mod simd_level;
mod single;
mod split;
mod tree;
mod within;

pub use build::Workers;
pub use probe::{Hits, Probe};
pub use simd_level::SimdLevel;
pub use tree::KdTree;
