//! Noticing that a crowd at its goal gets no nearer. Walkers press on until they are within the edge of a round crowd.
//! In a corner or a lane some never can be, and would keep the whole herd jostling.

use bevy_reflect::prelude::*;

use crate::features::routes::gathering::Gathering;

/// A crowd has stalled once it has got no nearer for this many updates of its status.
const PATIENCE: u8 = 24;

/// To get nearer, a crowd has to gain this share of the length that one walker takes up in a file.
const LEAST_GAIN: f32 = 0.25;

/// How far a herd reaches beyond the edge of a round crowd.
#[derive(Clone, Copy, Default)]
pub(super) struct Overflow {
    /// The sum over its walkers, in metres.
    distance: f32,
    /// [`LEAST_GAIN`], in metres.
    least_gain: f32,
}

impl Overflow {
    /// Adds a walker that is at this `distance` from the goal of a crowd of this `size`.
    pub fn add(&mut self, distance: f32, gathering: Gathering, size: u32) {
        self.distance += (distance - gathering.edge(size, 1.0)).max(0.0);
        self.least_gain = self.least_gain.max(LEAST_GAIN * gathering.in_file);
    }
}

/// How long a herd has overflowed without getting nearer.
#[derive(Reflect, Clone, Copy, Default)]
#[type_path = "bevy_flock"]
pub(super) struct Stall {
    /// The [`Overflow::distance`] when it last got nearer, or zero if there is none.
    overflow: f32,
    /// The number of updates of its status since then.
    updates: u8,
}

impl Stall {
    pub fn update(&mut self, Overflow { distance, least_gain }: Overflow) {
        if distance == 0.0 || self.overflow == 0.0 || distance < self.overflow - least_gain {
            *self = Self { overflow: distance, updates: 0 };
        } else {
            self.updates = self.updates.saturating_add(1);
        }
    }

    pub fn has_lasted(&self) -> bool {
        self.updates >= PATIENCE
    }
}
