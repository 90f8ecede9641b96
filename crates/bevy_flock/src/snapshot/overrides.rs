//! Per-boid overrides and goals. They are stored by row, so that their boids can still share a
//! context.

use std::ops::Range;

use crate::snapshot::{Snapshot, aim::Aim, context::Context};

/// A rule's index, and the factor on its weight.
pub(crate) type Factor = (usize, f32);

/// A boid's `Overrides`, validated and with rule names resolved to indexes.
#[derive(Clone)]
pub(crate) struct BoidOverrides {
    pub speed: f32,
    /// The index of a list in [`Snapshot::factors`].
    pub list: u32,
    /// The boid's range of that list.
    pub factors: Range<u32>,
}

impl BoidOverrides {
    pub const NONE: Self = Self { speed: 1.0, list: 0, factors: 0..0 };
}

impl Snapshot {
    /// The factor on the speeds of the boid in `row`.
    #[inline(always)]
    pub fn speed_of(&self, row: usize, context: &Context) -> f32 {
        if context.has_overrides { self.rows.overrides[row].speed } else { 1.0 }
    }

    /// The factors on the rule weights of the boid in `row`.
    #[inline(always)]
    pub fn factors_of(&self, row: usize, context: &Context) -> &[Factor] {
        if !context.has_overrides {
            return &[];
        }
        let BoidOverrides { list, factors, .. } = &self.rows.overrides[row];
        &self.factors[*list as usize][factors.start as usize..factors.end as usize]
    }

    /// Whether the overrides of the boid in `row` leave the rule with this index on.
    #[inline]
    pub fn is_rule_enabled(&self, row: usize, context: &Context, rule: usize) -> bool {
        !self.factors_of(row, context).contains(&(rule, 0.0))
    }

    /// Where the goal of the boid in `row` leads, or else the goal of its home.
    #[inline(always)]
    pub fn aim_of<'a>(&'a self, row: usize, context: &'a Context) -> Option<&'a Aim> {
        if context.has_own_goals { self.rows.aims[row].as_ref() } else { context.aim.as_ref() }
    }
}
