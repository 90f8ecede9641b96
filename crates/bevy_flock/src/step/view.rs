//! What a rule sees: one boid and its neighbours.

use bevy_ecs::prelude::*;
use bevy_math::{IVec3, UVec3, Vec3};
use flock_kdtree::Hits;
use rand::RngExt;

use crate::{
    profile::{SpeciesProfile, perception::Among, relation::Relation},
    random,
    step::{
        context::Context,
        perceive::Lists,
        population::Population,
        snapshot::{Body, Member, Snapshot},
    },
    world::geometry::Geometry,
};

/// A boid that is deciding, as of the start of the step. Lengths are in metres.
pub struct BoidView<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) population: &'a Population,
    pub(crate) bodies: &'a [Body],
    pub(crate) body: &'a Body,
    pub(crate) lists: &'a Lists,
    /// Its place in the lists.
    pub(crate) place: usize,
    /// The name of the rule that is looking.
    pub(crate) rule: &'static str,
}

impl<'a> BoidView<'a> {
    /// The boid's entity, for looking up the game's own components.
    #[inline]
    pub fn entity(&self) -> Entity {
        self.member().entity
    }

    /// The values that the boid's species follows.
    #[inline]
    pub fn profile(&self) -> &'a SpeciesProfile {
        &self.population.profile
    }

    /// Its position, in metres.
    #[inline]
    pub fn position(&self) -> Vec3 {
        self.body.position
    }

    /// Its velocity, in metres per second.
    #[inline]
    pub fn velocity(&self) -> Vec3 {
        self.body.velocity
    }

    /// The unit vector that it faces along. A boid at rest has one too.
    #[inline]
    pub fn heading(&self) -> Vec3 {
        self.snapshot.heading(self.body.velocity, || self.member().id)
    }

    /// The shortest way to a point that is given in world units, in metres.
    #[inline]
    pub fn offset_to_world_point(&self, point: Vec3) -> Vec3 {
        self.geometry().offset(self.position(), self.geometry().locate(point))
    }

    /// The unit vector to push along in order to turn towards `direction`: that direction if it
    /// is ahead, and sideways if it is behind, where pushing straight at it would only brake.
    #[inline]
    pub fn turn_towards(&self, direction: Vec3) -> Vec3 {
        let (direction, heading) = (direction.normalize_or_zero(), self.heading());
        if direction.dot(heading) >= 0.0 { direction } else { self.across(direction) }
    }

    /// The neighbours that it has chosen and can see.
    #[inline]
    pub fn neighbours(&self) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.flockmates(Among::Seen)
    }

    /// Any one of its sets of flockmates.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        let slots = match (among, self.lists.seen.get(self.place)) {
            (Among::Wider, _) => self.list(&self.lists.wider),
            (Among::Seen, Some(&seen)) => &self.list(&self.lists.chosen)[..seen.into()],
            _ => self.list(&self.lists.chosen),
        };
        slots.iter().map(|&slot| self.neighbour(self.population, &self.bodies[slot as usize]))
    }

    /// The nearest boids that it flees, nearest first.
    pub fn threats(&self) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.related(Relation::Flee)
    }

    /// The nearest boid that it hunts.
    pub fn prey(&self) -> Option<Neighbour<'a>> {
        self.related(Relation::Hunt).next()
    }

    /// From near 0 in the middle of a flock to near 1 on its edge: the length of the mean
    /// direction to the wider set. It is 1 when that set is empty.
    #[inline]
    pub fn centrality(&self) -> f32 {
        let wider = self.flockmates(Among::Wider);
        if wider.len() == 0 { 1.0 } else { mean(wider.map(|other| other.direction())).length() }
    }

    /// The shortest way to its home, in metres.
    #[inline]
    pub fn offset_to_home(&self) -> Vec3 {
        self.geometry().offset(self.position(), self.circumstances().home)
    }

    /// The vertical, which is zero in a plane.
    #[inline]
    pub fn up(&self) -> Vec3 {
        self.geometry().up
    }

    /// A random number from 0 to 1. It is fixed by the seed, the boid, the step and the rule.
    pub fn random(&self) -> f32 {
        self.generator().random()
    }

    /// A random unit vector. It is fixed by the seed, the boid, the step and the rule.
    pub fn random_direction(&self) -> Vec3 {
        random::direction(&mut self.generator(), self.geometry().axes)
    }

    pub(crate) fn generator(&self) -> random::Generator {
        random::generator(
            self.geometry().settings.seed,
            self.member().id,
            self.snapshot.step,
            self.rule,
        )
    }

    pub(crate) fn related(
        &self,
        relation: Relation,
    ) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.list(&self.lists.related[relation as usize]).iter().map(|&place| {
            self.neighbour(
                self.snapshot.population_at(place as usize),
                &self.snapshot.bodies[place as usize],
            )
        })
    }

    /// The unit vector square to the heading that is closest to `direction`.
    #[inline]
    pub(crate) fn across(&self, direction: Vec3) -> Vec3 {
        let heading = self.heading();
        let across = direction.reject_from_normalized(heading);
        if across.length_squared() > 1e-6 {
            across.normalize()
        } else {
            self.geometry().side(heading)
        }
    }

    /// The species' cruise speed with the boid's override, in metres per second.
    #[inline]
    pub fn cruise_speed(&self) -> f32 {
        self.profile().cruise.speed * self.circumstances().speed
    }

    #[inline]
    pub(crate) fn geometry(&self) -> &'a Geometry {
        &self.snapshot.geometry
    }

    #[inline]
    pub(crate) fn circumstances(&self) -> &'a Context {
        self.snapshot.context_of(self.body)
    }

    #[inline]
    fn member(&self) -> &'a Member {
        &self.population.members[self.body.row as usize]
    }

    #[inline]
    fn list(&self, lists: &'a Hits) -> &'a [u32] {
        if lists.is_empty() { &[] } else { lists.of(self.place) }
    }

    #[inline(always)]
    fn neighbour(&self, population: &'a Population, body: &'a Body) -> Neighbour<'a> {
        let mut offset = self.geometry().offset(self.body.position, body.position);
        if offset.length_squared() < 1e-18 {
            offset = parting(
                self.geometry(),
                self.member().id,
                population.members[body.row as usize].id,
            );
        }
        Neighbour { offset, snapshot: self.snapshot, population, body }
    }
}

/// An offset for two boids on one point, as if each stood up to a millimetre away from it.
#[inline]
fn parting(geometry: &Geometry, from: u64, to: u64) -> Vec3 {
    // Multiples of these fill a cube evenly, and cost far less than a generator would.
    let strides = UVec3::new(0xd1b5_4a33, 0xabc9_8389, 0x8cb9_2ba7).as_ivec3();
    let nudge = |id: u64| strides.wrapping_mul(IVec3::splat(id as i32)).as_vec3();
    let offset = (nudge(to) - nudge(from)) * geometry.axes * (1e-3 / i32::MAX as f32);
    if offset == Vec3::ZERO { Vec3::X * 1e-3 } else { offset }
}

/// Another boid, as seen by the one that is deciding. Lengths are in metres.
#[derive(Clone, Copy)]
pub struct Neighbour<'a> {
    offset: Vec3,
    snapshot: &'a Snapshot,
    population: &'a Population,
    body: &'a Body,
}

impl Neighbour<'_> {
    /// The shortest way to it. It is never zero: boids on one point seem a millimetre or so apart.
    #[inline]
    pub fn offset(&self) -> Vec3 {
        self.offset
    }

    /// How far away it is.
    #[inline]
    pub fn distance(&self) -> f32 {
        self.offset.length()
    }

    /// The unit vector towards it.
    #[inline]
    pub fn direction(&self) -> Vec3 {
        self.offset * self.offset.length_recip()
    }

    /// Its velocity, in metres per second.
    #[inline]
    pub fn velocity(&self) -> Vec3 {
        self.body.velocity
    }

    /// The unit vector that it faces along.
    #[inline]
    pub fn heading(&self) -> Vec3 {
        self.snapshot
            .heading(self.body.velocity, || self.population.members[self.body.row as usize].id)
    }

    /// The values that its species follows.
    #[inline]
    pub fn profile(&self) -> &SpeciesProfile {
        &self.population.profile
    }

    /// Its entity.
    #[inline]
    pub fn entity(&self) -> Entity {
        self.population.members[self.body.row as usize].entity
    }
}

/// The mean of some vectors, or zero if there are none.
#[inline(always)]
pub(crate) fn mean(vectors: impl ExactSizeIterator<Item = Vec3>) -> Vec3 {
    let count = vectors.len().max(1) as f32;
    vectors.sum::<Vec3>() / count
}
