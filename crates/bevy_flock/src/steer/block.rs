//! What a built-in rule sees: a block of boids and their neighbours, one boid in each lane.
//!
//! The names are those of [`BoidView`], which shows a game's rule the same of one boid.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    boids::memory::BoidMemory,
    features::scares::scare::ActiveScares,
    level::{block::land::Land, query::surroundings::Surroundings, store::Level},
    perceive::perceived::Course,
    profile::{Manner, SpeciesProfile, perception::Among, relation::Relation},
    random,
    simd::{
        Floats, LANES, Limits, Mask, first_lanes,
        generators::Generators,
        vectors::{Stored, Vectors},
    },
    snapshot::{Body, Snapshot, aim::Aim, bodies::Bodies, context::Context},
    space::geometry::Geometry,
    steer::{
        Rule,
        neighbours::{Neighbours, mean},
        output::Work,
        view::BoidView,
    },
};

/// What the built-in rules read besides the boids' neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub snapshot: &'a Snapshot,
    pub level: &'a Level,
    pub scares: &'a ActiveScares,
}

/// Room for the offsets to each set of neighbours: the chosen, the wider, and each [`Relation`]'s.
pub(crate) type Offsets<S> = [Vec<Vectors<S>>; 5];

/// A block of boids of one species that are deciding, with what all the rules share.
pub(crate) struct Block<'a, S: Simd> {
    pub simd: S,
    pub scene: Scene<'a>,
    pub work: &'a Work<'a>,
    number: usize,
    position: Vectors<S>,
    velocity: Vectors<S>,
    heading: Vectors<S>,
    /// The context of the first lane, and a bit for each lane that has another.
    context: (&'a Context, u64),
    /// In the order of [`Offsets`].
    neighbours: [Neighbours<'a, S>; 5],
    /// How many times as far off as they are its flockmates seem, if that may be other than one.
    pub zoom: Option<Floats<S>>,
}

impl<'a, S: Simd> Block<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        scene: Scene<'a>,
        (work, number): (&'a Work<'a>, usize),
        offsets: &'a mut Offsets<S>,
    ) -> Self {
        let own = Bodies::at(simd, work.snapshot, &work.batch.blocks()[number]);
        let (position, (velocity, contexts)) = (own.position(), own.velocity_and_context());
        let context =
            (work.snapshot.context_of(own.body(0)), contexts.simd_ne(contexts[0]).to_bitmask());
        let (perceived, mut neighbours) = (work.perceived, [Neighbours::none(own); 5]);
        let lists = [&perceived.chosen, &perceived.wider].into_iter().chain(&perceived.related);
        // To a boid that wants them nearer, its flockmates seem farther off.
        let zoom = of_manners(simd, (work, number), |own| own.spacing.recip());
        let zoom = match perceived.memories.get(number * LANES..) {
            Some(memories @ [_, ..]) if work.population.profile.spacing.is_some() => {
                let own = Vectors::of(simd, memories, |own| Vec3::splat(own.squeeze)).x + 1.0;
                Some(zoom.map_or(own, |zoom| zoom * own))
            }
            _ => zoom,
        };
        let zooms = [zoom, zoom, None, None, None];
        let sets = neighbours.iter_mut().zip(lists).zip(offsets).zip(zooms);
        for (((neighbours, lists), offsets), zoom) in sets {
            if !lists.columns.is_empty() {
                *neighbours = Neighbours::new(own, (position, zoom), lists.of(number), offsets);
            }
        }
        let heading = own.heading();
        Self { simd, scene, work, number, position, velocity, heading, context, neighbours, zoom }
    }

    /// The bits of the lanes that hold a boid of their own. The rest repeat the last.
    #[inline(always)]
    pub fn lanes(&self) -> u64 {
        first_lanes(self.work.batch.due - self.number * LANES)
    }

    #[inline(always)]
    pub fn body(&self, lane: usize) -> &'a Body {
        self.neighbours[0].own.body(lane)
    }

    /// One of them by itself.
    #[inline]
    pub fn view<R: Rule>(&self, lane: usize) -> BoidView<'a> {
        BoidView::new(self.work, self.number * LANES + lane, R::NAME)
    }

    #[inline(always)]
    pub fn profile(&self) -> &'a SpeciesProfile {
        &self.work.population.profile
    }

    #[inline(always)]
    pub fn geometry(&self) -> &'a Geometry {
        &self.scene.snapshot.geometry
    }

    #[inline(always)]
    pub fn splat(&self, vector: Vec3) -> Vectors<S> {
        Vectors::splat(self.simd, vector)
    }

    #[inline(always)]
    pub fn position(&self) -> Vectors<S> {
        self.position
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vectors<S> {
        self.velocity
    }

    #[inline(always)]
    pub fn heading(&self) -> Vectors<S> {
        self.heading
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
        let (first, others) = self.context;
        let own = |lane| vector(self.scene.snapshot.context_of(self.body(lane)));
        self.splat(vector(first)).with_lanes(others, own)
    }

    /// A vector from where each boid's goal leads. It is zero for one that has none.
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn of_aims(&self, vector: impl Fn(&Aim) -> Vec3) -> Vectors<S> {
        let snapshot = self.scene.snapshot;
        if snapshot.rows.aims.is_empty() {
            return self.vector(|context| context.aim.as_ref().map_or(Vec3::ZERO, &vector));
        }
        let mut each = Stored::default();
        for lane in 0..LANES {
            let aim = snapshot.aim_of(self.body(lane).row(), snapshot.context_of(self.body(lane)));
            each.set(lane, aim.map_or(Vec3::ZERO, &vector));
        }
        Vectors::load(self.simd, &each)
    }

    /// Each one's way to its goal. It is empty unless some boid of the batch may need one.
    #[inline(always)]
    pub fn courses(&self) -> &'a [Course] {
        let rest = self.work.perceived.courses.get(self.number * LANES..).unwrap_or_default();
        &rest[..rest.len().min(LANES)]
    }

    /// Those of its [`lanes`](Self::lanes) that have to look where they go, since no route does.
    #[inline(always)]
    pub fn unrouted_lanes(&self) -> u64 {
        let is_routed = |(lane, own): (usize, &Course)| {
            u64::from(matches!(own, Course::Walk { is_routed: true, .. })) << lane
        };
        self.courses().iter().enumerate().map(is_routed).fold(self.lanes(), |all, bit| all & !bit)
    }

    /// The bits of the lanes whose moods have them stand.
    #[inline(always)]
    pub fn standing_lanes(&self) -> u64 {
        match self.profile().moods.enabled {
            true => self.recalls(|own| own.is_standing).to_bitmask(),
            false => 0,
        }
    }

    /// Where a goal takes a boid away from its roost.
    #[inline(always)]
    pub fn is_travelling(&self) -> Mask<S> {
        self.of_aims(|aim| Vec3::splat(f32::from(aim.is_journey()))).x.simd_gt(0.0)
    }

    /// What each boid's speeds are multiplied by.
    #[inline(always)]
    pub fn speed_factor(&self) -> Floats<S> {
        let (snapshot, mut factors) = (self.scene.snapshot, [1.0; LANES]);
        if !snapshot.rows.tweaks.is_empty() {
            for (lane, factor) in factors.iter_mut().enumerate() {
                *factor =
                    snapshot.speed_of(self.body(lane).row(), snapshot.context_of(self.body(lane)));
            }
        }
        Floats::load_array(self.simd, factors)
    }

    #[inline(always)]
    pub fn cruise_speed(&self) -> Floats<S> {
        let usual = self.speed_factor() * self.profile().cruise.speed;
        match of_manners(self.simd, (self.work, self.number), |own| own.speed) {
            Some(factor) => usual * factor,
            None => usual,
        }
    }

    #[inline]
    pub fn surroundings(&self, lane: usize) -> Surroundings<'a> {
        self.scene.snapshot.surroundings_of(self.scene.level, self.body(lane))
    }

    /// The ground and the water within `reach` metres of each.
    #[inline(always)]
    pub fn land(&self, reach: Floats<S>) -> Land<'a> {
        let is_alike = self.context.1 == 0 || self.scene.snapshot.pens.is_empty();
        let is_open =
            is_alike && self.scene.level.is_open_country(self.position, reach, self.lanes());
        Land::new(is_open, self.lanes(), &|lane| self.surroundings(lane))
    }

    /// The shortest way to located points.
    #[inline(always)]
    pub fn offset_to(&self, points: Vectors<S>) -> Vectors<S> {
        self.geometry().shortest(points - self.position)
    }

    #[inline(always)]
    pub fn offset_to_home(&self) -> Vectors<S> {
        self.offset_to(self.vector(|context| context.home))
    }

    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn turn_towards(&self, direction: Vectors<S>) -> Vectors<S> {
        let direction = direction.normalize_or_zero();
        direction.when_or(direction.dot(self.heading).simd_ge(0.0), self.across(direction))
    }

    /// The unit vectors square to the headings that are closest to some directions.
    #[cfg_attr(any(not(target_arch = "wasm32"), target_feature = "simd128"), inline(always))]
    pub fn across(&self, direction: Vectors<S>) -> Vectors<S> {
        let across = direction.reject_from_normalized(self.heading);
        let is_clear = across.length_squared().simd_gt(1e-6);
        across.normalize_or_zero().when_or(is_clear, self.geometry().sides(self.heading))
    }

    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> Neighbours<'a, S> {
        match among {
            Among::Seen => self.neighbours[0].seen(),
            Among::AllRound => self.neighbours[0],
            Among::Wider => self.neighbours[1],
        }
    }

    #[inline(always)]
    pub fn related(&self, relation: Relation) -> Neighbours<'a, S> {
        self.neighbours[2 + relation as usize]
    }

    #[inline(always)]
    pub fn centrality(&self) -> Floats<S> {
        let wider = self.flockmates(Among::Wider);
        mean!(wider, |other| other.direction()).length().when_or(wider.count().simd_gt(0.0), 1.0)
    }

    /// A vector from each boid's memory. It is zero for a species that has none.
    #[inline(always)]
    pub fn recall(&self, vector: impl Fn(&BoidMemory) -> Vec3) -> Vectors<S> {
        match self.work.perceived.memories.get(self.number * LANES..) {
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
        let (snapshot, key) =
            (self.scene.snapshot, random::key(self.geometry().settings.seed, R::NAME));
        Generators::new(self.simd, key, snapshot.step, |lane| snapshot.id_of(self.body(lane)))
    }
}

/// A number from the manner of each boid's mood, if their species has moods.
#[inline(always)]
fn of_manners<S: Simd>(
    simd: S,
    (work, block): (&Work, usize),
    number: fn(&Manner) -> f32,
) -> Option<Floats<S>> {
    #[inline(never)]
    fn each(work: &Work, block: usize, number: fn(&Manner) -> f32) -> [f32; LANES] {
        let (numbers, mut all) =
            (work.population.profile.moods.manners().map(|own| number(own.1)), [1.0; LANES]);
        let memories = work.perceived.memories.iter().skip(block * LANES);
        all.iter_mut().zip(memories).for_each(|(all, own)| *all = numbers[own.manner()]);
        all
    }
    match work.population.profile.moods.enabled {
        true => Some(Floats::load_array(simd, each(work, block, number))),
        false => None,
    }
}
