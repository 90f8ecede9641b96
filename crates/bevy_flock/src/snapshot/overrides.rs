//! The values that each boid may have for itself. They are columns, so that its context is shared.

use std::ops::Range;

use crate::snapshot::{Snapshot, aim::Aim, context::Context};

/// A rule's number, and what its weight is multiplied by.
pub(crate) type Factor = (usize, f32);

/// A boid's `Overrides`, checked.
#[derive(Clone)]
pub(crate) struct BoidOverrides {
    pub speed: f32,
    /// Its list among the factors of the snapshot, and its part of that.
    pub list: u32,
    pub factors: Range<u32>,
}

impl BoidOverrides {
    pub const NONE: Self = Self { speed: 1.0, list: 0, factors: 0..0 };
}

impl Snapshot {
    /// What the speeds of the boid in this row, which has this context, are multiplied by.
    #[inline(always)]
    pub fn speed_of(&self, row: usize, context: &Context) -> f32 {
        if context.has_overrides { self.rows.overrides[row].speed } else { 1.0 }
    }

    /// What the weights of that boid's rules are multiplied by.
    #[inline(always)]
    pub fn factors_of(&self, row: usize, context: &Context) -> &[Factor] {
        if !context.has_overrides {
            return &[];
        }
        let BoidOverrides { list, factors, .. } = &self.rows.overrides[row];
        &self.factors[*list as usize][factors.start as usize..factors.end as usize]
    }

    /// Whether that boid's overrides leave the rule with this number on.
    #[inline]
    pub fn is_rule_enabled(&self, row: usize, context: &Context, rule: usize) -> bool {
        !self.factors_of(row, context).contains(&(rule, 0.0))
    }

    /// Where its own goal leads, or else its home's.
    #[inline(always)]
    pub fn aim_of<'a>(&'a self, row: usize, context: &'a Context) -> Option<&'a Aim> {
        if context.has_own_goals { self.rows.aims[row].as_ref() } else { context.aim.as_ref() }
    }
}
