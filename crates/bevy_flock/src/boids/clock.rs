use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::boids::boid::Boid;

/// Counts steps and hands out boid ids. Randomness and staggered decisions are keyed by both.
///
/// Restored boids wind it forward by themselves. Save it too if a replay goes back in time, or if
/// boids spawned after a restore must get the ids that they would have got without it.
#[derive(Resource, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Resource, Default)]
#[type_path = "bevy_flock::clock"]
pub struct FlockClock {
    step: u64,
    next_id: u64,
}

impl FlockClock {
    /// The number of steps completed in which some boid flew.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// Advances the clock to the id and step of a restored boid, if it is behind.
    pub(super) fn catch_up(&mut self, id: u64, step: u32) {
        if id < Boid::RESERVED {
            self.next_id = self.next_id.max(id + 1);
        }
        self.step = self.step.max(step.into());
    }

    pub(crate) fn tick(&mut self) {
        self.step = self.step.wrapping_add(1);
    }

    pub(crate) fn new_id(&mut self) -> u64 {
        let id = self.next_id;
        self.next_id = id.wrapping_add(1);
        id
    }
}

/// The clock is back at zero and no boid is left, so each feature forgets the last run.
#[derive(Event)]
pub(crate) struct Restarted;
