use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_platform::collections::HashSet;
use bevy_reflect::prelude::*;

use crate::boids::boid::{Boid, Seat};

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

    pub(crate) fn tick(&mut self) {
        self.step = self.step.wrapping_add(1);
    }

    pub(crate) fn new_id(&mut self) -> u64 {
        let id = self.next_id;
        self.next_id = id.wrapping_add(1);
        id
    }
}

/// Winds the clock on to that of restored boids. A hook would miss those patched by reflection.
///
/// One whose id is taken, as when a scene is spawned twice, gives it up and gets another.
pub(crate) fn resume(
    mut clock: ResMut<FlockClock>,
    mut boids: ParamSet<(
        Query<&Boid, (Added<Boid>, Allow<Disabled>)>,
        Query<&mut Boid, Allow<Disabled>>,
    )>,
) {
    let mut is_any_restored = false;
    for (id, boid) in boids.p0().iter().filter_map(|boid| Some((boid.id()?, boid))) {
        clock.next_id = clock.next_id.max(id + 1);
        clock.step = clock.step.max(boid.step.into());
        is_any_restored |= boid.seat == Seat::WAITING;
    }
    if !is_any_restored {
        return;
    }

    let (mut boids, mut taken) = (boids.p1(), HashSet::new());
    taken.extend(boids.iter().filter(|boid| boid.seat != Seat::WAITING).map(|boid| boid.id));
    for mut boid in boids.iter_mut().filter(|boid| boid.seat == Seat::WAITING) {
        if !taken.insert(boid.id) {
            boid.bypass_change_detection().id = Boid::UNNUMBERED;
        }
    }
}
