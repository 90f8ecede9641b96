//! What a built-in rule sees: a block of boids and their neighbours, one boid in each lane.
//!
//! The method names match those of [`BoidView`], which shows one boid to a game's rule.

use std::cell::{Cell, OnceCell};

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    intent::{Intent, RuleGroup},
    level::{block::land::Land, query::surroundings::Surroundings, store::Level},
    profile::{SpeciesProfile, perception::Among, relation::Relation},
    random,
    simd::{
        Floats, LANES, Limits, Mask, first_lanes,
        generators::Generators,
        vectors::{Stored, Vectors},
    },
    snapshot::{Body, aim::Aim, bodies::Bodies, context::Context},
    space::geometry::Geometry,
    steer::{
        Rule,
        neighbours::{Neighbours, mean},
        output::{BatchInput, OffsetBuffers},
        view::BoidView,
    },
};

/// Up to sixteen due boids of one species. Their values are loaded only when the rule asks for
/// them.
pub(crate) struct Block<'a, S: Simd> {
    pub simd: S,
    pub input: &'a BatchInput<'a>,
    /// The block's index in the batch.
    number: usize,
    bodies: Bodies<'a, S>,
    position: OnceCell<Vectors<S>>,
    motion: OnceCell<Motion<'a, S>>,
    /// The offset buffers that are still free.
    buffers: Cell<&'a mut [Vec<Stored>]>,
}

/// The values that are loaded together with the velocities.
struct Motion<'a, S: Simd> {
    velocity: Vectors<S>,
    heading: Vectors<S>,
    /// The context of the first lane, and a bit for each lane that has a different context.
    context: (&'a Context, u64),
}

impl<'a, S: Simd> Block<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        input: &'a BatchInput<'a>,
        number: usize,
        buffers: &'a mut OffsetBuffers,
    ) -> Self {
        let bodies = Bodies::at(simd, input.snapshot, &input.batch.blocks()[number]);
        let (position, motion, buffers) =
            (OnceCell::new(), OnceCell::new(), Cell::new(&mut buffers[..]));
        Self { simd, input, number, bodies, position, motion, buffers }
    }

    #[inline(always)]
    fn motion(&self) -> &Motion<'a, S> {
        self.motion.get_or_init(|| {
            let bodies = self.bodies;
            self.simd.vectorize(
                #[inline(always)]
                || {
                    let (velocity, contexts) = bodies.velocity_and_context();
                    let others = contexts.simd_ne(contexts[0]).to_bitmask();
                    let context = (bodies.snapshot.context_of(bodies.body(0)), others);
                    Motion { velocity, heading: bodies.heading_along(velocity), context }
                },
            )
        })
    }

    /// A bit for each lane that holds a real boid. The other lanes repeat the last boid.
    #[inline(always)]
    pub fn lanes(&self) -> u64 {
        first_lanes(self.input.batch.due - self.number * LANES)
    }

    #[inline(always)]
    pub fn body(&self, lane: usize) -> &'a Body {
        self.bodies.body(lane)
    }

    /// The boid in one lane, as a game's rule would see it.
    #[inline]
    pub fn view<R: Rule>(&self, lane: usize) -> BoidView<'a> {
        BoidView::new(self.input, self.number * LANES + lane, R::NAME)
    }

    #[inline(always)]
    pub fn profile(&self) -> &'a SpeciesProfile {
        &self.input.population.profile
    }

    /// See [`Context::longest_lapse`].
    #[inline]
    pub fn longest_lapse(&self, context: &Context) -> f32 {
        context.longest_lapse(self.profile().perception.decision_rate, self.input.snapshot.dt)
    }

    #[inline(always)]
    pub fn geometry(&self) -> &'a Geometry {
        &self.input.snapshot.geometry
    }

    #[inline(always)]
    pub fn splat(&self, vector: Vec3) -> Vectors<S> {
        Vectors::splat(self.simd, vector)
    }

    #[inline(always)]
    pub fn position(&self) -> Vectors<S> {
        *self.position.get_or_init(|| {
            self.simd.vectorize(
                #[inline(always)]
                || self.bodies.position(),
            )
        })
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vectors<S> {
        self.motion().velocity
    }

    #[inline(always)]
    pub fn heading(&self) -> Vectors<S> {
        self.motion().heading
    }

    /// A number from each boid's context.
    #[inline(always)]
    pub fn context_number(&self, number: impl Fn(&Context) -> f32) -> Floats<S> {
        self.context_vector(|context| Vec3::splat(number(context))).x
    }

    /// A flag from each boid's context.
    #[inline(always)]
    pub fn context_flag(&self, test: impl Fn(&Context) -> bool) -> Mask<S> {
        self.context_number(|context| f32::from(test(context))).simd_gt(0.0)
    }

    /// A vector from each boid's context. Usually the boids all share one context.
    #[inline(always)]
    pub fn context_vector(&self, vector: impl Fn(&Context) -> Vec3) -> Vectors<S> {
        let (first, others) = self.motion().context;
        let of_lane = |lane| vector(self.input.snapshot.context_of(self.body(lane)));
        self.splat(vector(first)).with_lanes(others, of_lane)
    }

    /// A vector from each boid's [`Aim`], or zero for a boid with no goal.
    #[inline(always)]
    pub fn aim_vector(&self, vector: impl Fn(&Aim) -> Vec3) -> Vectors<S> {
        let snapshot = self.input.snapshot;
        if snapshot.rows.aims.is_empty() {
            return self.context_vector(|context| context.aim.as_ref().map_or(Vec3::ZERO, &vector));
        }
        let mut each = Stored::default();
        for lane in 0..LANES {
            let aim = snapshot.aim_of(self.body(lane).row(), snapshot.context_of(self.body(lane)));
            each.set(lane, aim.map_or(Vec3::ZERO, &vector));
        }
        Vectors::load(self.simd, &each)
    }

    /// What the features want of each boid. Empty if no feature has written an intent.
    #[inline(always)]
    pub fn intents(&self) -> &'a [Intent] {
        self.input.perceived.intents_of(self.number)
    }

    /// A number from each boid's intent.
    #[inline(always)]
    fn intent_number(&self, number: impl Fn(&Intent) -> f32) -> Floats<S> {
        let mut numbers = [number(&Intent::default()); LANES];
        numbers.iter_mut().zip(self.intents()).for_each(|(to, intent)| *to = number(intent));
        Floats::load_array(self.simd, numbers)
    }

    /// A bit for each lane whose intent leaves this group of rules on. A costly rule may skip the
    /// other lanes.
    #[inline(always)]
    pub fn lanes_using(&self, group: RuleGroup) -> u64 {
        self.lanes()
            & self.intent_number(|intent| intent.rule_factor(group)).simd_ne(0.0).to_bitmask()
    }

    /// The factor on each boid's speeds, from its `Overrides`.
    #[inline(always)]
    pub fn speed_factor(&self) -> Floats<S> {
        let (snapshot, mut factors) = (self.input.snapshot, [1.0; LANES]);
        if !snapshot.rows.overrides.is_empty() {
            for (lane, factor) in factors.iter_mut().enumerate() {
                *factor =
                    snapshot.speed_of(self.body(lane).row(), snapshot.context_of(self.body(lane)));
            }
        }
        Floats::load_array(self.simd, factors)
    }

    #[inline(always)]
    pub fn cruise_speed(&self) -> Floats<S> {
        self.speed_factor()
            * self.profile().cruise.speed
            * self.intent_number(|intent| intent.speed)
    }

    /// The cruise speed, or zero for a boid that is to stand, or the speed of its attack.
    #[inline(always)]
    pub fn wanted_speed(&self) -> Floats<S> {
        let cruise_speed = self.profile().cruise.speed;
        self.speed_factor() * self.intent_number(|intent| intent.wanted_speed(cruise_speed))
    }

    #[inline]
    pub fn surroundings<'b>(&'b self, level: &'b Level, lane: usize) -> Surroundings<'b> {
        self.input.snapshot.surroundings_of(level, self.body(lane))
    }

    /// The ground and the water within `reach` metres of each boid.
    #[inline(always)]
    pub fn land<'b>(&'b self, level: &'b Level, reach: Floats<S>) -> Land<'b> {
        let is_alike = self.motion().context.1 == 0 || self.input.snapshot.pens.is_empty();
        let is_open = is_alike && level.is_clear_of_basins(self.position(), reach, self.lanes());
        Land::new(is_open, self.lanes(), &|lane| self.surroundings(level, lane))
    }

    /// The shortest offsets to points from [`Geometry::locate`].
    #[inline(always)]
    pub fn offset_to(&self, points: Vectors<S>) -> Vectors<S> {
        self.geometry().shortest(points - self.position())
    }

    #[inline(always)]
    pub fn offset_to_home(&self) -> Vectors<S> {
        self.offset_to(self.context_vector(|context| context.home))
    }

    #[inline(always)]
    pub fn turn_towards(&self, direction: Vectors<S>) -> Vectors<S> {
        let direction = direction.normalize_or_zero();
        direction.when_or(direction.dot(self.heading()).simd_ge(0.0), self.across(direction))
    }

    /// The unit vectors perpendicular to the headings that are closest to `direction`.
    #[inline(always)]
    pub fn across(&self, direction: Vectors<S>) -> Vectors<S> {
        let across = direction.reject_from_normalized(self.heading());
        let is_clear = across.length_squared().simd_gt(1e-6);
        across.normalize_or_zero().when_or(is_clear, self.geometry().sides(self.heading()))
    }

    /// A set of flockmates, with the offsets to them. There are two offset buffers, so a rule that
    /// asks for a third set with offsets panics.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> Neighbours<'a, S> {
        self.locate(self.flockmates_unlocated(among), false)
    }

    /// As [`flockmates`](Self::flockmates), with offsets times [`Intent::distance_scale`].
    #[inline(always)]
    pub fn flockmates_scaled(&self, among: Among) -> Neighbours<'a, S> {
        self.locate(self.flockmates_unlocated(among), true)
    }

    /// A set of flockmates without offsets, which is quicker for a rule that reads only velocities.
    #[inline(always)]
    pub fn flockmates_unlocated(&self, among: Among) -> Neighbours<'a, S> {
        let (lists, only_seen) = self.input.perceived.flockmates(among);
        lists.prefetch_neighbours(self.number + 1, &self.input.snapshot.bodies);
        Neighbours::new(self.bodies, lists.of(self.number), only_seen)
    }

    /// The nearest boids that these boids flee, hunt or avoid, with the offsets to them.
    #[inline(always)]
    pub fn related(&self, relation: Relation) -> Neighbours<'a, S> {
        let columns = self.input.perceived.related[relation as usize].of(self.number);
        self.locate(Neighbours::new(self.bodies, columns, false), false)
    }

    /// Works out the offsets. Not inlined, so that all rules share one copy for each instruction
    /// set.
    #[inline(never)]
    fn locate(&self, neighbours: Neighbours<'a, S>, is_scaled: bool) -> Neighbours<'a, S> {
        let (buffer, rest) =
            self.buffers.take().split_first_mut().expect("a rule locates two sets at most");
        self.buffers.set(rest);
        self.simd.vectorize(
            #[inline(always)]
            || {
                let distance_scale = match is_scaled && !self.intents().is_empty() {
                    true => Some(self.intent_number(|intent| intent.distance_scale)),
                    false => None,
                };
                neighbours.located(distance_scale, buffer)
            },
        )
    }

    #[inline(always)]
    pub fn centrality(&self) -> Floats<S> {
        let wider = self.flockmates(Among::Wider);
        mean!(wider, |other| other.direction()).length().when_or(wider.count().simd_gt(0.0), 1.0)
    }

    /// A vector from each boid's memory, or zero for a species with no memory.
    #[inline(always)]
    pub fn memory_vector(&self, vector: impl Fn(&BoidMemory) -> Vec3) -> Vectors<S> {
        match self.input.perceived.memories.get(self.number * LANES..) {
            Some(memories @ [_, ..]) => Vectors::of(self.simd, memories, vector),
            _ => Vectors::zero(self.simd),
        }
    }

    /// A flag from each boid's memory.
    #[inline(always)]
    pub fn memory_flag(&self, test: impl Fn(&BoidMemory) -> bool) -> Mask<S> {
        self.memory_vector(|memory| Vec3::splat(f32::from(test(memory)))).x.simd_gt(0.0)
    }

    /// Random numbers that are fixed by the seed, the boid, the step and the rule.
    #[inline(always)]
    pub fn generators<R: Rule>(&self) -> Generators<S> {
        let (snapshot, key) =
            (self.input.snapshot, random::key(self.geometry().settings.seed, R::NAME));
        Generators::new(self.simd, key, snapshot.step, |lane| snapshot.id_of(self.body(lane)))
    }
}
