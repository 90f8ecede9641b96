//! What the Perceive stage leaves for the rules.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{boids::memory::BoidMemory, perceive::lists::Lists, profile::perception::Among};

/// What the boids of each batch perceive.
#[derive(Resource, Default)]
pub(crate) struct Neighbourhoods {
    pub batches: Vec<Perceived>,
    /// The snapshot that they are for. It is an earlier one while a game holds `Perceive` back.
    pub serial: u64,
}

/// What the due boids of one batch perceive.
#[derive(Default)]
pub(crate) struct Perceived {
    pub chosen: Lists,
    pub wider: Lists,
    /// For each [`Relation`], nearest first.
    pub related: [Lists; 3],
    /// The adaptive radius for each one's next decision, if any has one. NaN stands for none.
    pub radii: Vec<f32>,
    /// Each one's memory as of this decision, if the species has any.
    pub memories: Vec<BoidMemory>,
    /// Each one's way to its goal, if any may need one.
    pub courses: Vec<Course>,
}

/// How a boid is to go to its goal.
#[derive(Clone, Copy)]
pub(crate) enum Course {
    /// It has none, or flies straight for it.
    Straight,
    /// It flies in this direction, to get round something.
    Round(Vec3),
    Walk {
        /// In metres per second.
        velocity: Vec3,
        /// From 0 when it stands or waits its turn, to 1 when it walks freely.
        drive: f32,
        /// Whether a route keeps it clear of walls, edges and water.
        is_routed: bool,
    },
}

impl Perceived {
    /// The lists of some flockmates, and whether only those that are seen count.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> (&Lists, bool) {
        (if among == Among::Wider { &self.wider } else { &self.chosen }, among == Among::Seen)
    }
}
