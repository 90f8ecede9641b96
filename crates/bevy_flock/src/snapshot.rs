//! The copy of the world that one step reads. Lengths are in metres, and in a 2D space the unused
//! axis is zero.
//!
//! A boid has two indexes here. Its *row* is its place in the ECS query's order. Its *slot* is its
//! place in the KD-trees' order, where neighbours are close together in memory.

pub(crate) mod aim;
pub(crate) mod bodies;
pub(crate) mod context;
pub(crate) mod name_group;
pub(crate) mod overrides;
pub(crate) mod population;
pub(crate) mod stagger;

use std::{ops::Range, time::Duration};

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;
use flock_kdtree::SimdLevel;

use crate::{
    boids::memory::BoidMemory,
    level::{
        query::{enclosure::Enclosure, surroundings::Surroundings},
        store::Level,
    },
    profile::{SpeciesProfile, relation::Relation},
    random,
    simd::{LANES, prefetch::prefetch},
    snapshot::{
        aim::Aim,
        context::Context,
        name_group::NameGroup,
        overrides::{BoidOverrides, Factor},
        population::Population,
    },
    space::geometry::Geometry,
};

#[derive(Resource, Default)]
pub(crate) struct Snapshot {
    pub geometry: Geometry,
    pub simd: SimdLevel,
    /// The length of this step, in seconds.
    pub dt: f32,
    /// The step count of the `FlockClock`, which seeds random numbers and picks the due boids.
    pub step: u64,
    /// The time at the end of this step. Fixed time runs ahead of this while a game pauses the
    /// steps.
    pub elapsed: Duration,
    /// Counts the snapshots. A stage stamps its output with this, so that output left from an
    /// earlier snapshot is seen to be stale. Unlike `step`, it never stands still or goes back.
    pub serial: u64,
    pub populations: Vec<Population>,
    /// The index into `populations`, by species and by whether the boids are kinematic.
    pub by_species: HashMap<(AssetId<SpeciesProfile>, bool), usize>,
    /// A group for each species name that some species flees, hunts or avoids, and then a group for
    /// each set of species that flock together.
    pub groups: Vec<NameGroup>,
    pub uses: Uses,
    pub contexts: Vec<Context>,
    /// The boids' weight overrides, in one list per chunk. [`BoidOverrides`] point into these.
    pub factors: Vec<Vec<Factor>>,
    pub rows: Rows,
    /// The ranges of rows that are not asleep, in order.
    pub awake: Vec<Range<usize>>,
    /// By slot: the boids in this step, population after population.
    pub bodies: Vec<Body>,
    pub batches: Vec<Batch>,
    /// The number of boids that decide in this step.
    pub due: usize,
    /// Whether some boid in this step has an adaptive radius.
    pub has_radii: bool,
    /// The walls of each flock that has `Bounds` of its own.
    pub pens: Vec<Enclosure>,
}

/// What the species in this step use, so that the step can skip the rest.
#[derive(Default)]
pub(crate) struct Uses {
    /// By rule index, whether some species has a weight for the rule. Empty when the names in the
    /// profiles have to be resolved again.
    pub rules: Vec<bool>,
    /// By [`Relation`], whether some species has targets for it.
    pub relations: [bool; 3],
    /// Whether some rule's result is a jump in position instead of a force.
    pub shifts: bool,
    /// Whether some species does not fly.
    pub habitats: bool,
    /// Whether some species needs a [`BoidMemory`].
    pub memory: bool,
    /// Whether some species comes down on floors or water.
    pub foraging: bool,
}

/// Every boid, by row. For a boid that is not in this step, only `contexts` is valid.
#[derive(Default)]
pub(crate) struct Rows {
    pub entities: Vec<Entity>,
    pub members: Vec<Member>,
    /// The index of the boid's context, or [`WAITING`](Self::WAITING) or [`ASLEEP`](Self::ASLEEP).
    pub contexts: Vec<u32>,
    /// The boid's adaptive search radius, in metres. Empty until some boid has one.
    pub radii: Vec<f32>,
    /// Empty unless some boid has a memory.
    pub memories: Vec<Option<BoidMemory>>,
    /// Whether the boid was alarmed at the start of the step. As long as `memories`.
    pub alarms: Vec<bool>,
    /// Empty unless some boid has `Overrides`.
    pub overrides: Vec<BoidOverrides>,
    /// Where the boid's own `Goal` leads. Empty unless some boid has a `Goal`.
    pub aims: Vec<Option<Aim>>,
}

impl Rows {
    /// The boid stays still: its values are invalid, its species is not ready or its flock is
    /// disabled.
    pub const WAITING: u32 = u32::MAX - 1;
    /// The boid's flock is far away, and skips this step.
    pub const ASLEEP: u32 = u32::MAX;
}

/// A boid as copied from the ECS, stored by row. It is half a cache line long.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Member {
    pub position: Vec3,
    pub velocity: Vec3,
    pub id: u64,
}

/// The part of a boid that its neighbours read, stored by slot. It is packed for two four-lane SIMD
/// loads, so the row and the context's index are kept as the bits of a float.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Body {
    pub position_and_row: [f32; 4],
    pub velocity_and_context: [f32; 4],
}

impl Body {
    #[inline(always)]
    pub fn new(member: &Member, row: u32, context: u32) -> Self {
        let join = |Vec3 { x, y, z }, bits| [x, y, z, f32::from_bits(bits)];
        Self {
            position_and_row: join(member.position, row),
            velocity_and_context: join(member.velocity, context),
        }
    }

    #[inline(always)]
    pub fn position(&self) -> Vec3 {
        Vec3::from_slice(&self.position_and_row)
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vec3 {
        Vec3::from_slice(&self.velocity_and_context)
    }

    #[inline(always)]
    pub fn context(&self) -> usize {
        self.velocity_and_context[3].to_bits() as usize
    }

    #[inline(always)]
    pub fn row(&self) -> usize {
        self.position_and_row[3].to_bits() as usize
    }
}

/// Whether a walker with this velocity, in metres per second, counts as standing.
#[inline]
pub(crate) fn is_still(velocity: Vec3, profile: &SpeciesProfile) -> bool {
    velocity.length() < (profile.cruise.speed / 14.0).max(1e-3)
}

/// Consecutive slots of one population: the unit of work that a thread takes.
#[derive(Default)]
pub(crate) struct Batch {
    pub population: usize,
    pub slots: Range<usize>,
    /// The slots that decide in this step. The last slot is repeated to fill a whole block.
    pub padded_due_slots: Vec<u32>,
    /// The number of slots that decide, without the padding.
    pub due: usize,
}

impl Batch {
    /// Prefetches the bodies that are due.
    #[inline]
    pub fn prefetch(&self, bodies: &[Body]) {
        match self.due > self.slots.len() / 2 {
            true => prefetch(&bodies[self.slots.clone()]),
            false => {
                self.due_slots().iter().for_each(|&slot| prefetch(&bodies[slot as usize..][..1]))
            }
        }
    }

    #[inline]
    pub fn due_slots(&self) -> &[u32] {
        &self.padded_due_slots[..self.due]
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[[u32; LANES]] {
        self.padded_due_slots.as_chunks().0
    }
}

impl Snapshot {
    #[inline]
    pub fn bodies_of(&self, population: &Population) -> &[Body] {
        &self.bodies[population.slots.clone()]
    }

    #[inline]
    pub fn context_of(&self, body: &Body) -> &Context {
        &self.contexts[body.context()]
    }

    #[inline]
    pub fn population_of(&self, body: &Body) -> &Population {
        &self.populations[self.context_of(body).population]
    }

    #[inline]
    pub fn entity_of(&self, body: &Body) -> Entity {
        self.rows.entities[body.row()]
    }

    #[inline]
    pub fn id_of(&self, body: &Body) -> u64 {
        self.rows.members[body.row()].id
    }

    #[inline]
    pub fn pen_of(&self, context: &Context) -> Option<&Enclosure> {
        context.pen.map(|pen| &self.pens[pen])
    }

    /// The level around `point`, as it applies to a boid with this context.
    #[inline]
    pub fn surroundings<'a>(
        &'a self,
        level: &'a Level,
        (boid, context): (Entity, &Context),
        point: Vec3,
    ) -> Surroundings<'a> {
        let habitat = &self.populations[context.population].profile.habitat;
        level.around(boid, habitat, self.pen_of(context), point)
    }

    /// The level around the position that a boid had at the start of the step.
    #[inline]
    pub fn surroundings_of<'a>(&'a self, level: &'a Level, body: &Body) -> Surroundings<'a> {
        self.surroundings(level, (self.entity_of(body), self.context_of(body)), body.position())
    }

    /// Whether any species flees, hunts or avoids another, according to `relation`.
    pub fn has_relation(&self, relation: Relation) -> bool {
        self.uses.relations[relation as usize]
    }

    /// The direction that a boid moves in. A boid at rest gets a horizontal direction from its id.
    #[inline]
    pub fn heading_of(&self, body: &Body) -> Vec3 {
        body.velocity().try_normalize().unwrap_or_else(|| self.resting_heading(self.id_of(body)))
    }

    #[cold]
    pub fn resting_heading(&self, id: u64) -> Vec3 {
        let mut rng = random::generator(self.geometry.settings.seed, id, 0, "heading");
        random::direction(&mut rng, self.geometry.horizontal(self.geometry.axes))
    }
}
