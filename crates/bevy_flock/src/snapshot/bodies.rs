//! Loading sixteen bodies into SIMD lanes.

use fearless_simd::{prelude::*, u32x16};

use crate::{
    simd::{LANES, vectors::Vectors},
    snapshot::{Body, Snapshot},
};

/// The boids in sixteen slots.
#[derive(Clone, Copy)]
pub(crate) struct Bodies<'a, S: Simd> {
    pub simd: S,
    pub snapshot: &'a Snapshot,
    all: &'a [Body],
    slots: &'a [u32; LANES],
}

impl<'a, S: Simd> Bodies<'a, S> {
    #[inline(always)]
    pub fn at(simd: S, snapshot: &'a Snapshot, slots: &'a [u32; LANES]) -> Self {
        Self { simd, snapshot, all: &snapshot.bodies, slots }
    }

    #[inline(always)]
    pub fn body(&self, lane: usize) -> &'a Body {
        &self.all[self.slots[lane] as usize]
    }

    #[inline(always)]
    pub fn position(&self) -> Vectors<S> {
        Vectors::gather(
            self.simd,
            #[inline(always)]
            |lane| self.body(lane).position_and_row,
        )
        .0
    }

    #[inline(always)]
    pub fn velocity_and_context(&self) -> (Vectors<S>, u32x16<S>) {
        let (velocity, context) = Vectors::gather(
            self.simd,
            #[inline(always)]
            |lane| self.body(lane).velocity_and_context,
        );
        (velocity, context.to_bits())
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vectors<S> {
        self.velocity_and_context().0
    }

    #[inline(always)]
    pub fn heading(&self) -> Vectors<S> {
        self.heading_along(self.velocity())
    }

    /// As [`heading`](Self::heading), for velocities that are already loaded.
    #[inline(always)]
    pub fn heading_along(&self, velocity: Vectors<S>) -> Vectors<S> {
        let (unit, is_moving) = velocity.try_normalize();
        let bodies = *self;
        unit.with_lanes((!is_moving).to_bitmask(), move |lane| {
            bodies.snapshot.heading_of(bodies.body(lane))
        })
    }
}
