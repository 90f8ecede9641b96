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
    /// What the features want of each one. It is empty unless some feature has had a say.
    pub intents: Vec<Intent>,
}

impl Perceived {
    /// The intents of the boids in the block with this number, if they have any.
    #[inline(always)]
    pub fn intents_of(&self, block: usize) -> &[Intent] {
        let rest = self.intents.get(block * LANES..).unwrap_or_default();
        &rest[..rest.len().min(LANES)]
    }

    /// The lists of some flockmates, and whether only those that are seen count.
    #[inline(always)]
    pub fn flockmates(&self, among: Among) -> (&Lists, bool) {
        (if among == Among::Wider { &self.wider } else { &self.chosen }, among == Among::Seen)
    }
}
