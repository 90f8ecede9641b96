//! The neighbours of a block of boids, and sums over them.

use fearless_simd::prelude::*;

use crate::{
    perceive::lists::Column,
    simd::{
        Floats, Limits, Mask,
        vectors::{Stored, Vectors},
    },
    snapshot::bodies::Bodies,
    steer::view::overlap_offset,
};

/// One set of neighbours of each boid in a block.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a, S: Simd> {
    pub boids: Bodies<'a, S>,
    columns: &'a [Column],
    /// The shortest offsets to the neighbours in each column. Empty until [located](Self::located).
    offsets: &'a [Stored],
    only_seen: bool,
}

impl<'a, S: Simd> Neighbours<'a, S> {
    #[inline(always)]
    pub fn new(boids: Bodies<'a, S>, columns: &'a [Column], only_seen: bool) -> Self {
        Self { boids, columns, offsets: &[], only_seen }
    }

    /// Works out the neighbours' offsets, times any `distance_scale`, and stores them in `buffer`.
    #[inline(always)]
    pub fn located(self, distance_scale: Option<Floats<S>>, buffer: &'a mut Vec<Stored>) -> Self {
        let Self { boids, columns, .. } = self;
        if columns.is_empty() {
            return self;
        }
        let (snapshot, from) = (boids.snapshot, boids.position());
        buffer.resize(buffer.len().max(columns.len()), Stored::default());
        for (stored, column) in buffer.iter_mut().zip(columns) {
            let others = Bodies::at(boids.simd, snapshot, &column.slots);
            let mut offset = snapshot.geometry.shortest(others.position() - from);
            let on_one_point = offset.length_squared().simd_lt(1e-18).to_bitmask();
            if on_one_point & u64::from(column.present) != 0 {
                offset = offset.with_lanes(on_one_point, move |lane| {
                    overlap_offset(snapshot, boids.body(lane), others.body(lane))
                });
            }
            if let Some(distance_scale) = distance_scale {
                offset = offset * distance_scale;
            }
            *stored = offset.store();
        }
        Self { offsets: buffer, ..self }
    }

    /// The next neighbour of each boid, or `None` once no boid has another.
    #[inline(always)]
    pub fn take_next(&mut self) -> Option<Others<'a, S>> {
        let (column, offset) = (self.columns.split_off_first()?, self.offsets.split_off_first());
        let bodies = Bodies::at(self.boids.simd, self.boids.snapshot, &column.slots);
        Some(Others { bodies, offset, is_there: self.presence(column) })
    }

    /// How many neighbours each boid has.
    #[inline(always)]
    pub fn count(&self) -> Floats<S> {
        let mut count = Floats::splat(self.boids.simd, 0.0);
        for column in self.columns {
            count = (count + 1.0).when_or(self.presence(column), count);
        }
        count
    }

    #[inline(always)]
    fn presence(&self, column: &Column) -> Mask<S> {
        let bits = if self.only_seen { column.seen } else { column.present };
        Mask::from_bitmask(self.boids.simd, bits.into())
    }
}

/// One neighbour of each boid in a block. Where `is_there` is unset, the values mean nothing.
pub(crate) struct Others<'a, S: Simd> {
    bodies: Bodies<'a, S>,
    offset: Option<&'a Stored>,
    pub is_there: Mask<S>,
}

impl<S: Simd> Others<'_, S> {
    #[inline(always)]
    pub fn offset(&self) -> Vectors<S> {
        Vectors::load(self.bodies.simd, self.offset.expect("these neighbours are located"))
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
        let mut total = $crate::simd::vectors::Vectors::zero(rest.boids.simd);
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

/// Maps each of some [`Neighbours`] to a number and a vector, and gives the first pair with the
/// least number. With no neighbours, gives infinity and zero.
macro_rules! least {
    ($neighbours:expr, |$other:ident| $pair:expr) => {{
        let mut rest = $neighbours;
        let (simd, nothing) =
            (rest.boids.simd, $crate::simd::vectors::Vectors::zero(rest.boids.simd));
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
