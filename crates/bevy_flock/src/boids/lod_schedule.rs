//! Which flocks skip this step to save time. The level-of-detail feature writes this, and the core
//! reads it.

use std::ops::Range;

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use crate::{
    boids::{lod::Lod, roost::Home},
    simd::LANES,
};

/// The farthest flocks step once in this many world steps.
pub(crate) const MAX_STEP_INTERVAL: u32 = 64;

/// The most time that one step of a far flock covers, in seconds: 16 steps at 60 Hz. With longer
/// steps a flock would not hold together, so a flock that steps less often than this slows down.
pub(crate) const LONGEST_FAR_STEP: f32 = 0.27;

/// The seconds covered by a step that stands for `interval` world steps of `dt` seconds.
#[inline]
pub(crate) fn far_step_duration(interval: u32, dt: f32) -> f32 {
    (interval as f32 * dt).min(LONGEST_FAR_STEP)
}

/// The flocks that step less often than the world does.
#[derive(Resource, Default)]
pub(crate) struct LodSchedule {
    /// The flocks whose last step covered more than one world step.
    pub far: EntityHashMap<Lod>,
    /// The flocks that take no steps at all.
    pub asleep: EntityHashSet,
    /// Whether some flock skips this step.
    pub is_any_left_out: bool,
}

impl LodSchedule {
    /// The number of world steps that this step covers for the boids of `home`, or `None` if they
    /// skip it.
    #[inline]
    pub fn step_interval(&self, home: Option<Entity>) -> Option<u32> {
        match home.and_then(|home| self.far.get(&home)) {
            Some(lod) => (lod.ahead + 1 == lod.stride).then_some(lod.stride),
            None => home.is_none_or(|home| !self.asleep.contains(&home)).then_some(1),
        }
    }
}

/// Splits a chunk of `count` boids into spans that each have one home.
pub(crate) fn by_home(
    homes: Option<&[Home]>,
    count: usize,
) -> impl Iterator<Item = (Range<usize>, Option<Entity>)> {
    let mut first = 0;
    std::iter::from_fn(move || {
        let rest = homes.map_or(&[][..], |homes| &homes[first..]);
        let home = rest.first();
        // Whole blocks are compared without a branch.
        let bits = home.map_or(0, |home| home.0.to_bits());
        let is_same = |block: &&[Home; LANES]| {
            block.iter().fold(0, |any, other| any | (other.0.to_bits() ^ bits)) == 0
        };
        let whole = rest.as_chunks().0.iter().take_while(is_same).count() * LANES;
        let len = whole + rest[whole..].iter().take_while(|&other| Some(other) == home).count();
        let span = first..if homes.is_some() { first + len } else { count };
        first = span.end;
        (!span.is_empty()).then(|| (span, home.map(|home| home.0)))
    })
}
