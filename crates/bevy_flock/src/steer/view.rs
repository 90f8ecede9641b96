//! What a rule sees: one boid and its neighbours.

use bevy_ecs::prelude::*;
use bevy_math::{IVec3, UVec3, Vec3};
use rand::RngExt;

use crate::{
    perceive::{lists::Lists, perceived::Perceived},
    profile::{SpeciesProfile, perception::Among, relation::Relation},
    random,
    snapshot::{Body, Snapshot, aim::Aim, context::Context, population::Population},
    space::geometry::Geometry,
    steer::output::BatchInput,
};

/// A boid that is deciding, as of the start of the step. Lengths are in metres.
pub struct BoidView<'a> {
    snapshot: &'a Snapshot,
    population: &'a Population,
    body: &'a Body,
    perceived: &'a Perceived,
    /// The boid's index among the due boids of its batch.
    due: usize,
    /// The name of the calling rule, which seeds the random numbers.
    rule: &'static str,
}

impl<'a> BoidView<'a> {
    #[inline]
    pub(crate) fn new(input: &BatchInput<'a>, due: usize, rule: &'static str) -> Self {
        let &BatchInput { snapshot, population, batch, perceived } = input;
        let body = &snapshot.bodies[batch.padded_due_slots[due] as usize];
        Self { snapshot, population, body, perceived, due, rule }
    }

    #[inline]
    pub(crate) fn context(&self) -> &'a Context {
        self.snapshot.context_of(self.body)
    }

    #[inline]
    pub(crate) fn aim(&self) -> Option<&'a Aim> {
        self.snapshot.aim_of(self.body.row(), self.context())
    }

    #[inline]
    pub(crate) fn body(&self) -> &'a Body {
        self.body
    }

    #[inline]
    pub(crate) fn snapshot(&self) -> &'a Snapshot {
        self.snapshot
    }

    /// Whether the boid's `Overrides` leave the rule with this index on.
    #[inline]
    pub(crate) fn is_rule_enabled(&self, rule: usize) -> bool {
        self.snapshot.is_rule_enabled(self.body.row(), self.context(), rule)
    }

    /// The slots of a set of the boid's flockmates.
    #[inline]
    pub(crate) fn flockmate_slots(&self, among: Among) -> impl Iterator<Item = u32> {
        let (lists, only_seen) = self.perceived.flockmates(among);
        lists
            .of_one(self.due)
            .filter(move |&(_, is_seen)| is_seen || !only_seen)
            .map(|(slot, _)| slot)
    }

    /// The time from one of the boid's decisions to the next, in seconds.
    #[inline]
    pub(crate) fn interval(&self) -> f32 {
        let step = self.context().duration(self.snapshot.dt);
        self.profile().perception.decision_rate.map_or(step, |rate| rate.recip().max(step))
    }

    /// The boid's entity, for looking up the game's own components.
    #[inline]
    pub fn entity(&self) -> Entity {
        self.snapshot.entity_of(self.body)
    }

    /// The values that the boid's species follows.
    #[inline]
    pub fn profile(&self) -> &'a SpeciesProfile {
        &self.population.profile
    }

    /// The boid's position, in metres.
    #[inline]
    pub fn position(&self) -> Vec3 {
        self.body.position()
    }

    /// The boid's velocity, in metres per second.
    #[inline]
    pub fn velocity(&self) -> Vec3 {
        self.body.velocity()
    }

    /// The unit vector that the boid faces along, even when at rest.
    #[inline]
    pub fn heading(&self) -> Vec3 {
        self.snapshot.heading_of(self.body)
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

    /// The neighbours that the boid has chosen and can see.
    #[inline]
    #[doc(alias = "neighbors")]
    pub fn neighbours(&self) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.flockmates(Among::Seen)
    }

    /// One of the boid's sets of flockmates.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        let (lists, only_seen) = self.perceived.flockmates(among);
        self.listed(lists, only_seen)
    }

    /// The nearest boids that this boid flees, nearest first.
    pub fn threats(&self) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.related(Relation::Flee)
    }

    /// The nearest boid that this boid hunts.
    pub fn prey(&self) -> Option<Neighbour<'a>> {
        self.related(Relation::Hunt).next()
    }

    /// From near 0 in the middle of a flock to near 1 on its edge: the length of the mean
    /// direction to the wider set. It is 1 when that set is empty.
    #[inline]
    pub fn centrality(&self) -> f32 {
        let wider = self.flockmates(Among::Wider);
        let count = wider.len() as f32;
        if count == 0.0 {
            1.0
        } else {
            wider.map(|other| other.direction()).sum::<Vec3>().length() / count
        }
    }

    /// The shortest way to the boid's home, in metres.
    #[inline]
    pub fn offset_to_home(&self) -> Vec3 {
        self.geometry().offset(self.position(), self.snapshot.context_of(self.body).home)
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
    #[inline]
    pub fn random_direction(&self) -> Vec3 {
        random::direction(&mut self.generator(), self.geometry().axes)
    }

    #[inline(always)]
    pub(crate) fn generator(&self) -> random::Generator {
        let id = self.snapshot.id_of(self.body);
        random::generator(self.geometry().settings.seed, id, self.snapshot.step, self.rule)
    }

    fn related(&self, relation: Relation) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        self.listed(&self.perceived.related[relation as usize], false)
    }

    /// The unit vector perpendicular to the heading that is closest to `direction`.
    #[inline]
    fn across(&self, direction: Vec3) -> Vec3 {
        let heading = self.heading();
        let across = direction.reject_from_normalized(heading);
        if across.length_squared() > 1e-6 {
            across.normalize()
        } else {
            self.geometry().side(heading)
        }
    }

    /// The species' cruise speed with the boid's override and mood, in metres per second.
    #[inline]
    pub fn cruise_speed(&self) -> f32 {
        let factor = self.perceived.intents.get(self.due).map_or(1.0, |intent| intent.speed);
        self.profile().cruise.speed
            * self.snapshot.speed_of(self.body.row(), self.context())
            * factor
    }

    #[inline]
    pub(crate) fn geometry(&self) -> &'a Geometry {
        &self.snapshot.geometry
    }

    #[inline(always)]
    fn listed(
        &self,
        lists: &'a Lists,
        only_seen: bool,
    ) -> impl ExactSizeIterator<Item = Neighbour<'a>> {
        let mut found = lists.of_one(self.due).filter(move |&(_, is_seen)| is_seen || !only_seen);
        (0..found.clone().count()).map(move |_| {
            let slot = found.next().map_or(0, |(slot, _)| slot);
            let (snapshot, body) = (self.snapshot, &self.snapshot.bodies[slot as usize]);
            let mut offset = snapshot.geometry.offset(self.position(), body.position());
            if offset.length_squared() < 1e-18 {
                offset = overlap_offset(snapshot, self.body, body);
            }
            Neighbour { offset, snapshot, body }
        })
    }
}

/// A stand-in offset for two boids at the same point, so that they can separate. Each boid's id
/// displaces it by up to a millimetre.
#[inline]
pub(crate) fn overlap_offset(snapshot: &Snapshot, from: &Body, to: &Body) -> Vec3 {
    let (geometry, from, to) = (&snapshot.geometry, snapshot.id_of(from), snapshot.id_of(to));
    // Multiples of these fill a cube evenly, and cost far less than a generator would.
    let multipliers = UVec3::new(0xd1b5_4a33, 0xabc9_8389, 0x8cb9_2ba7).as_ivec3();
    let nudge = |id: u64| multipliers.wrapping_mul(IVec3::splat(id as i32)).as_vec3();
    let offset = (nudge(to) - nudge(from)) * geometry.axes * (1e-3 / i32::MAX as f32);
    if offset == Vec3::ZERO { Vec3::X * 1e-3 } else { offset }
}

/// Another boid, as seen by the one that is deciding. Lengths are in metres.
#[derive(Clone, Copy)]
#[doc(alias = "Neighbor")]
pub struct Neighbour<'a> {
    offset: Vec3,
    snapshot: &'a Snapshot,
    body: &'a Body,
}

impl Neighbour<'_> {
    /// The shortest way to the neighbour. It is never zero: boids on one point seem a millimetre or
    /// so apart.
    #[inline]
    pub fn offset(&self) -> Vec3 {
        self.offset
    }

    /// How far away the neighbour is.
    #[inline]
    pub fn distance(&self) -> f32 {
        self.offset.length()
    }

    /// The unit vector towards the neighbour.
    #[inline]
    pub fn direction(&self) -> Vec3 {
        self.offset * self.offset.length_recip()
    }

    /// The neighbour's velocity, in metres per second.
    #[inline]
    pub fn velocity(&self) -> Vec3 {
        self.body.velocity()
    }

    /// The unit vector that the neighbour faces along.
    #[inline]
    pub fn heading(&self) -> Vec3 {
        self.snapshot.heading_of(self.body)
    }

    /// The values that the neighbour's species follows.
    #[inline]
    pub fn profile(&self) -> &SpeciesProfile {
        &self.snapshot.population_of(self.body).profile
    }

    pub(crate) fn home(&self) -> Option<Entity> {
        self.snapshot.context_of(self.body).home_entity
    }

    /// The neighbour's entity.
    #[inline]
    pub fn entity(&self) -> Entity {
        self.snapshot.entity_of(self.body)
    }
}
