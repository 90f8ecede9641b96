//! Tests of the crate's private parts. As ordinary unit tests, they would build the whole crate a
//! second time.

mod shortcuts;
mod units;

/// The modules that have unit tests, and those that they import.
#[path = "../../src"]
#[allow(dead_code, unused_imports, unused_macros, reason = "the tests use only a part of each")]
mod src {
    pub(crate) mod disjoint;
    #[path = "features/walking/crowding/islands.rs"]
    mod islands;
    pub(crate) mod random;
    pub(crate) mod simd;
}

use src::{disjoint, random, simd};
