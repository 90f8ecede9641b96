//! What a built-in rule sees: a block of boids and their neighbours, one boid in each lane.
//!
//! The names are those of [`BoidView`](crate::BoidView), which shows a game's rule the same of one boid.

use std::{cell::Cell, ops::Deref};

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    profile::{SpeciesProfile, perception::Among, relation::Relation},
    random,
    space::geometry::Geometry,
    step::{
        perceive::{
            lists::{Column, Lists},
            perceived::Perceived,
        },
        snapshot::{Body, Snapshot, context::Context, population::Population},
        steer::{Rule, Work, view::parting},
    },
    wide::{Floats, LANES, Limits, Mask, generators::Generators, vectors::Vectors},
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

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn position(&self) -> Vectors<S> {
        Vectors::gather(
            self.simd,
            #[inline(always)]
            |lane| self.body(lane).position_and_row,
        )
        .0
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vectors<S> {
        self.velocity_and_context().0
    }

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn heading(&self) -> Vectors<S> {
        let (unit, is_moving) = self.velocity().try_normalize();
        let own = *self;
        unit.with_lanes((!is_moving).to_bitmask(), move |lane| {
            own.snapshot.heading_of(own.body(lane))
        })
    }

    /// A number from each boid's context.
    #[inline(always)]
    pub fn number(&self, number: impl Fn(&Context) -> f32) -> Floats<S> {
        self.vector(|context| Vec3::splat(number(context))).x
    }

    /// A yes or no from each boid's context.
    #[inline(always)]
    pub fn test(&self, test: impl Fn(&Context) -> bool) -> Mask<S> {
        self.number(|context| f32::from(test(context))).simd_gt(0.0)
    }

    /// A vector from each boid's context. Usually they all have the same one.
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn vector(&self, vector: impl Fn(&Context) -> Vec3) -> Vectors<S> {
        let (contexts, all) = (self.velocity_and_context().1.to_bits(), &self.snapshot.contexts);
        let others = contexts.simd_ne(contexts[0]).to_bitmask();
        let first = Vectors::splat(self.simd, vector(&all[contexts[0] as usize]));
        let own = *self;
        first.with_lanes(others, move |lane| vector(own.snapshot.context_of(own.body(lane))))
    }

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    fn velocity_and_context(&self) -> (Vectors<S>, Floats<S>) {
        Vectors::gather(
            self.simd,
            #[inline(always)]
            |lane| self.body(lane).velocity_and_context,
        )
    }
}

/// A block of boids of one species that are deciding.
pub(crate) struct Block<'a, S: Simd> {
    bodies: Bodies<'a, S>,
    pub population: &'a Population,
    perceived: &'a Perceived,
    number: usize,
}

impl<'a, S: Simd> Deref for Block<'a, S> {
    type Target = Bodies<'a, S>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.bodies
    }
}

impl<'a, S: Simd> Block<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, work: &Work<'a>, number: usize) -> Self {
        let bodies = Bodies::at(simd, work.snapshot, &work.batch.blocks()[number]);
        Self { bodies, population: work.population, perceived: work.perceived, number }
    }

    #[inline(always)]
    pub fn profile(&self) -> &'a SpeciesProfile {
        &self.population.profile
    }

    #[inline(always)]
    pub fn geometry(&self) -> &'a Geometry {
        &self.snapshot.geometry
    }

    #[inline(always)]
    pub fn splat(&self, vector: Vec3) -> Vectors<S> {
        Vectors::splat(self.simd, vector)
    }

    #[inline(always)]
    pub fn cruise_speed(&self) -> Floats<S> {
        self.bodies.number(|context| context.speed) * self.profile().cruise.speed
    }

    /// The shortest way to located points.
    #[inline(always)]
    pub fn offset_to(&self, points: Vectors<S>) -> Vectors<S> {
        self.geometry().shortest(points - self.position())
    }

    #[inline(always)]
    pub fn offset_to_home(&self) -> Vectors<S> {
        self.offset_to(self.vector(|context| context.home))
    }

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn turn_towards(&self, direction: Vectors<S>) -> Vectors<S> {
        let (direction, heading) = (direction.normalize_or_zero(), self.heading());
        let across = direction.reject_from_normalized(heading);
        let is_clear = across.length_squared().simd_gt(1e-6);
        let across = across.normalize_or_zero().when_or(is_clear, self.geometry().sides(heading));
        direction.when_or(direction.dot(heading).simd_ge(0.0), across)
    }

    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> Neighbours<'a, S> {
        let (lists, only_seen) = self.perceived.flockmates(among);
        self.listed(lists, only_seen)
    }

    #[inline(always)]
    pub fn related(&self, relation: Relation) -> Neighbours<'a, S> {
        self.listed(&self.perceived.related[relation as usize], false)
    }

    #[inline(always)]
    pub fn centrality(&self) -> Floats<S> {
        let wider = self.flockmates(Among::Wider);
        mean!(wider, |other| other.direction()).length().when_or(wider.count().simd_gt(0.0), 1.0)
    }

    /// A vector from each boid's memory. It is zero for a species that has none.
    #[inline(always)]
    pub fn recall(&self, vector: impl Fn(&BoidMemory) -> Vec3) -> Vectors<S> {
        match self.perceived.memories.get(self.number * LANES..) {
            Some(memories @ [_, ..]) => Vectors::of(self.simd, memories, vector),
            _ => Vectors::zero(self.simd),
        }
    }

    /// A yes or no from each boid's memory.
    #[inline(always)]
    pub fn recalls(&self, test: impl Fn(&BoidMemory) -> bool) -> Mask<S> {
        self.recall(|memory| Vec3::splat(f32::from(test(memory)))).x.simd_gt(0.0)
    }

    /// Random numbers that are fixed by the seed, the boid, the step and the rule.
    #[inline(always)]
    pub fn generators<R: Rule>(&self) -> Generators<S> {
        let (snapshot, key) = (self.snapshot, random::key(self.geometry().settings.seed, R::NAME));
        Generators::new(self.simd, key, snapshot.step, |lane| snapshot.id_of(self.body(lane)))
    }

    #[inline(always)]
    fn listed(&self, lists: &'a Lists, only_seen: bool) -> Neighbours<'a, S> {
        Neighbours {
            own: self.bodies,
            from: self.position(),
            columns: lists.of(self.number),
            only_seen,
        }
    }
}

/// One set of neighbours of each boid in a block.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a, S: Simd> {
    pub own: Bodies<'a, S>,
    from: Vectors<S>,
    columns: &'a [Column],
    only_seen: bool,
}

impl<'a, S: Simd> Neighbours<'a, S> {
    /// The next neighbour of each boid, until none has one.
    #[inline(always)]
    pub fn take_next(&mut self) -> Option<Others<'a, S>> {
        let column = self.columns.split_off_first()?;
        let bodies = Bodies { slots: &column.slots, ..self.own };
        Some(Others {
            own: self.own,
            from: self.from,
            bodies,
            offset: Cell::new(None),
            is_there: self.presence(column),
        })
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
        Mask::from_bitmask(
            self.own.simd,
            if self.only_seen { column.seen } else { column.present }.into(),
        )
    }
}

/// One neighbour of each boid in a block. Where there is none, the values mean nothing.
pub(crate) struct Others<'a, S: Simd> {
    own: Bodies<'a, S>,
    from: Vectors<S>,
    bodies: Bodies<'a, S>,
    /// It is worked out when a formula first asks for it.
    offset: Cell<Option<Vectors<S>>>,
    pub is_there: Mask<S>,
}

impl<S: Simd> Others<'_, S> {
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn offset(&self) -> Vectors<S> {
        if let Some(offset) = self.offset.get() {
            return offset;
        }
        let (own, bodies, snapshot) = (self.own, self.bodies, self.own.snapshot);
        let offset = snapshot.geometry.shortest(bodies.position() - self.from);
        let on_one_point = (offset.length_squared().simd_lt(1e-18) & self.is_there).to_bitmask();
        let offset = offset.with_lanes(on_one_point, move |lane| {
            parting(snapshot, own.body(lane), bodies.body(lane))
        });
        self.offset.set(Some(offset));
        offset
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

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn heading(&self) -> Vectors<S> {
        self.bodies.heading()
    }
}

/// The sum of a term over some [`Neighbours`].
macro_rules! sum {
    ($neighbours:expr, |$other:ident| $term:expr) => {{
        let mut rest = $neighbours;
        let mut total = $crate::wide::vectors::Vectors::zero(rest.own.simd);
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
        let count = $crate::wide::Limits::at_least($neighbours.count(), 1.0);
        $crate::step::steer::block::sum!($neighbours, |$other| $term) / count
    }};
}
pub(crate) use mean;

/// Of the pairs of a number and a vector that some [`Neighbours`] give, the first with the least
/// number. With no neighbours, it is infinity and zero.
macro_rules! least {
    ($neighbours:expr, |$other:ident| $pair:expr) => {{
        let mut rest = $neighbours;
        let (simd, nothing) = (rest.own.simd, $crate::wide::vectors::Vectors::zero(rest.own.simd));
        let mut best = ($crate::wide::Floats::splat(simd, f32::INFINITY), nothing);
        while let Some($other) = rest.take_next() {
            let (number, vector) = $pair;
            let is_less = number.simd_lt(best.0) & $other.is_there;
            best = (is_less.select(number, best.0), vector.when_or(is_less, best.1));
        }
        best
    }};
}
pub(crate) use least;
