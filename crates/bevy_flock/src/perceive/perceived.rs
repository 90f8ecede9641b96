//! What the Perceive stage leaves for the rules.

use bevy_ecs::prelude::*;

use crate::{
    boids::memory::BoidMemory, intent::Intent, perceive::lists::Lists, profile::perception::Among,
    simd::LANES,
};

/// What the boids of each batch perceive.
#[derive(Resource, Default)]
pub(crate) struct Neighbourhoods {
    pub batches: Vec<Perceived>,
    /// The serial of the snapshot that these are for. It is stale while a game pauses `Perceive`.
    pub serial: u64,
}

/// What the due boids of one batch perceive, in the order of the batch's due slots.
#[derive(Default)]
pub(crate) struct Perceived {
    /// The flockmates that each boid's `NeighbourChoice` picks, in view or not.
    pub chosen: Lists,
    /// A second set of flockmates, all round the boid. Empty if the species has no `Wider` set.
    pub wider: Lists,
    /// For each `Relation`, nearest first.
    pub related: [Lists; 3],
    /// Each boid's adaptive radius for its next decision, or NaN. Empty if no boid is adaptive.
    pub radii: Vec<f32>,
    /// Each boid's memory as of this decision. Empty if the species has no memory.
    pub memories: Vec<BoidMemory>,
    /// What the features want of each boid. Empty unless some feature has written an intent.
    pub intents: Vec<Intent>,
}

impl Perceived {
    /// The intents of the boids in a block, or an empty slice.
    #[inline(always)]
    pub fn intents_of(&self, block: usize) -> &[Intent] {
        let rest = self.intents.get(block * LANES..).unwrap_or_default();
        &rest[..rest.len().min(LANES)]
    }

    /// The lists for a set of flockmates, and whether only the flockmates in view count.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> (&Lists, bool) {
        (if among == Among::Wider { &self.wider } else { &self.chosen }, among == Among::Seen)
    }
}
