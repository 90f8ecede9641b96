//! The neighbours of a block of boids, and sums over them.

use fearless_simd::prelude::*;

use crate::{
    perceive::lists::Column,
    simd::{Floats, Limits, Mask, vectors::Vectors},
    snapshot::bodies::Bodies,
    steer::view::parting,
};

/// One set of neighbours of each boid in a block.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a, S: Simd> {
    pub own: Bodies<'a, S>,
    columns: &'a [Column],
    /// The shortest ways to those in each column.
    offsets: &'a [Vectors<S>],
    only_seen: bool,
}

impl<'a, S: Simd> Neighbours<'a, S> {
    #[inline(always)]
    pub fn none(own: Bodies<'a, S>) -> Self {
        Self { own, columns: &[], offsets: &[], only_seen: false }
    }

    /// Those in these `columns`, of boids that are at `from`. It keeps their `offsets` there,
    /// times any `zoom`.
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn new(
        own: Bodies<'a, S>,
        (from, zoom): (Vectors<S>, Option<Floats<S>>),
        columns: &'a [Column],
        offsets: &'a mut Vec<Vectors<S>>,
    ) -> Self {
        let snapshot = own.snapshot;
        offsets.resize(offsets.len().max(columns.len()), from);
        for (offset, column) in offsets.iter_mut().zip(columns) {
            let others = Bodies::at(own.simd, snapshot, &column.slots);
            *offset = snapshot.geometry.shortest(others.position() - from);
            let on_one_point = offset.length_squared().simd_lt(1e-18).to_bitmask();
            if on_one_point & u64::from(column.present) != 0 {
                *offset = offset.with_lanes(on_one_point, move |lane| {
                    parting(snapshot, own.body(lane), others.body(lane))
                });
            }
            if let Some(zoom) = zoom {
                *offset = *offset * zoom;
            }
        }
        Self { own, columns, offsets, only_seen: false }
    }

    #[inline(always)]
    pub fn seen(self) -> Self {
        Self { only_seen: true, ..self }
    }

    /// The next neighbour of each boid, until none has one.
    #[inline(always)]
    pub fn take_next(&mut self) -> Option<Others<'a, S>> {
        let (column, offset) = (self.columns.split_off_first()?, self.offsets.split_off_first()?);
        let bodies = Bodies::at(self.own.simd, self.own.snapshot, &column.slots);
        Some(Others { bodies, offset, is_there: self.presence(column) })
    }

    /// How many each boid has.
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn count(&self) -> Floats<S> {
        let mut count = Floats::splat(self.own.simd, 0.0);
        for column in self.columns {
            count = (count + 1.0).when_or(self.presence(column), count);
        }
        count
    }

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    fn presence(&self, column: &Column) -> Mask<S> {
        let bits = if self.only_seen { column.seen } else { column.present };
        Mask::from_bitmask(self.own.simd, bits.into())
    }
}

/// One neighbour of each boid in a block. Where there is none, the values mean nothing.
pub(crate) struct Others<'a, S: Simd> {
    bodies: Bodies<'a, S>,
    offset: &'a Vectors<S>,
    pub is_there: Mask<S>,
}

impl<S: Simd> Others<'_, S> {
    #[inline(always)]
    pub fn offset(&self) -> Vectors<S> {
        *self.offset
    }

    #[inline(always)]
    pub fn distance(&self) -> Floats<S> {
        self.offset().length()
    }

    #[inline(always)]
    pub fn direction(&self) -> Vectors<S> {
        self.offset() / self.distance()
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vectors<S> {
        self.bodies.velocity()
    }

    #[inline(always)]
    pub fn heading(&self) -> Vectors<S> {
        self.bodies.heading()
    }
}

/// The sum of a term over some [`Neighbours`].
macro_rules! sum {
    ($neighbours:expr, |$other:ident| $term:expr) => {{
        let mut rest = $neighbours;
        let mut total = $crate::simd::vectors::Vectors::zero(rest.own.simd);
        while let Some($other) = rest.take_next() {
            total = (total + $term).when_or($other.is_there, total);
        }
        total
    }};
}
pub(crate) use sum;

/// The mean of a term over some [`Neighbours`], or zero if there are none.
macro_rules! mean {
    ($neighbours:expr, |$other:ident| $term:expr) => {{
        let count = $crate::simd::Limits::at_least($neighbours.count(), 1.0);
        $crate::steer::neighbours::sum!($neighbours, |$other| $term) / count
    }};
}
pub(crate) use mean;

/// Of the pairs of a number and a vector that some [`Neighbours`] give, the first with the least
/// number. With no neighbours, it is infinity and zero.
macro_rules! least {
    ($neighbours:expr, |$other:ident| $pair:expr) => {{
        let mut rest = $neighbours;
        let (simd, nothing) = (rest.own.simd, $crate::simd::vectors::Vectors::zero(rest.own.simd));
        let mut best = ($crate::simd::Floats::splat(simd, f32::INFINITY), nothing);
        while let Some($other) = rest.take_next() {
            let (number, vector) = $pair;
            let is_less = number.simd_lt(best.0) & $other.is_there;
            best = (is_less.select(number, best.0), vector.when_or(is_less, best.1));
        }
        best
    }};
}
pub(crate) use least;
