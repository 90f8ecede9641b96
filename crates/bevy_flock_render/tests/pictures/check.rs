//! How a check says what went wrong.

use std::fmt::Display;

use crate::studio::{Picture, Studio};

pub type Outcome = Result<(), String>;
pub type Check = fn(&mut Studio) -> Outcome;

pub fn require(holds: bool, otherwise: impl Into<String>) -> Outcome {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

/// Reports every failure, and not only the first.
pub fn all_of(outcomes: Vec<Outcome>) -> Outcome {
    let causes: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
    require(causes.is_empty(), causes.join("; "))
}

/// The number of pixels that clearly differ.
pub fn differing(one: &Picture, other: &Picture) -> usize {
    one.changes(other).filter(|&(_, change)| change > 0.06).count()
}

pub fn same(expected: &Picture, picture: &Picture, name: impl Display) -> Outcome {
    let count = if expected.bytes() == picture.bytes() { 0 } else { differing(expected, picture) };
    require(count == 0, format!("{name}: {count} pixels are wrong"))
}
