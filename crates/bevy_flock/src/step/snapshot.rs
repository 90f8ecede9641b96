//! The copy of the world that one step reads. It is in metres, and flat in a 2D space.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use flock_kdtree::Hits;

use crate::{
    boids::boid::Seat,
    profile::relation::Relation,
    random,
    step::{
        context::Context,
        kin::Kin,
        perceive::search::{Search, Wanted},
        population::Population,
    },
    world::geometry::Geometry,
};

/// Slots in a batch, the unit of work that a thread takes.
pub(crate) const BATCH: usize = 512;

#[derive(Resource, Default)]
pub(crate) struct Snapshot {
    pub geometry: Geometry,
    /// The length of this step, in seconds.
    pub dt: f32,
    pub step: u64,
    /// The time at its end. Fixed time runs on from it while a game holds the steps back.
    pub elapsed: std::time::Duration,
    /// Differs for every snapshot, so that a buffer left from an earlier one can be told.
    pub serial: u64,
    pub populations: Vec<Population>,
    /// The boids of each name that some species flees, hunts or avoids.
    pub kin: Vec<Kin>,
    /// The owner of each goal, with each population that has boids which follow it, in order.
    pub travellers: Vec<(Entity, usize)>,
    /// Every boid, population after population, each in its index's order.
    pub bodies: Vec<Body>,
    pub batches: Vec<Batch>,
    /// The number of boids that decide in this step.
    pub due: usize,
    pub circumstances: Vec<Context>,
    /// Overridden weights, as a rule's number and a factor.
    pub factors: Vec<(usize, f32)>,
}

/// A boid as gathered, in query order.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub id: u64,
    pub entity: Entity,
    pub position: Vec3,
    pub velocity: Vec3,
    pub sight: f32,
    pub circumstances: u32,
}

/// The part of a boid that its neighbours read, half a cache line long.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Body {
    pub position: Vec3,
    /// Its place among the population's members.
    pub row: u32,
    pub velocity: Vec3,
    pub circumstances: u32,
}

/// Up to [`BATCH`] consecutive slots of one population.
#[derive(Default)]
pub(crate) struct Batch {
    pub population: usize,
    pub first: u32,
    /// The slots that decide in this step, counted from `first`.
    pub due: Vec<u16>,
}

impl Batch {
    #[inline]
    pub fn slots(&self) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.due.iter().map(|&place| self.first + u32::from(place))
    }
}

impl Snapshot {
    #[inline]
    pub fn bodies_of(&self, population: &Population) -> &[Body] {
        &self.bodies[population.first..][..population.members.len()]
    }

    #[inline]
    pub fn context_of(&self, body: &Body) -> &Context {
        &self.circumstances[body.circumstances as usize]
    }

    /// Whether any species has another that it stands in this relation to.
    pub fn has_relation(&self, relation: Relation) -> bool {
        self.populations.iter().any(|population| !population.related[relation as usize].is_empty())
    }

    /// The population that holds the body with this place among all bodies.
    pub fn population_at(&self, place: usize) -> &Population {
        let ends_before =
            |population: &Population| population.first + population.members.len() <= place;
        &self.populations[self.populations.partition_point(ends_before)]
    }

    /// The boid whose body has this place among all bodies.
    pub fn member_at(&self, place: u32) -> &Member {
        let row = self.bodies[place as usize].row;
        &self.population_at(place as usize).members[row as usize]
    }

    /// The population and row of an entity, unless it has changed since it was gathered.
    #[inline]
    pub fn seated(&self, entity: Entity, seat: Seat) -> Option<(usize, usize)> {
        let Seat { population, row } = seat;
        let member = self.populations.get(usize::from(population))?.members.get(row as usize)?;
        (member.entity == entity).then_some((population.into(), row as usize))
    }

    /// The direction of `velocity`. A boid at rest faces a level direction of its own.
    #[inline]
    pub fn heading(&self, velocity: Vec3, id: impl FnOnce() -> u64) -> Vec3 {
        velocity.try_normalize().unwrap_or_else(|| self.resting_heading(id()))
    }

    #[cold]
    fn resting_heading(&self, id: u64) -> Vec3 {
        let mut rng = random::generator(self.geometry.settings.seed, id, 0, "heading");
        random::direction(&mut rng, self.geometry.level(self.geometry.axes))
    }

    /// Every boid within `radius` of `point`, both in world units.
    pub fn around(&self, point: Vec3, radius: f32) -> impl Iterator<Item = (&Population, &Body)> {
        self.search(point, radius, Wanted::Within(usize::MAX))
    }

    /// What each population has of the `wanted` within `radius` of `point`, both in world units.
    pub fn search(
        &self,
        point: Vec3,
        radius: f32,
        wanted: Wanted,
    ) -> impl Iterator<Item = (&Population, &Body)> {
        let probe = self.geometry.probe(point, radius);
        let (mut search, mut hits) = (Search::default(), Hits::default());
        self.populations.iter().flat_map(move |population| {
            search.run(self, population, &[probe], wanted, &mut hits);
            let (bodies, slots) = (self.bodies_of(population), hits.of(0).to_vec());
            slots.into_iter().map(move |slot| (population, &bodies[slot as usize]))
        })
    }
}
