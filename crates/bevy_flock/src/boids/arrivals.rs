//! Boids that the game spawns or restores.

use std::ops::Range;

use bevy_ecs::{
    entity::EntityHashSet, entity_disabling::Disabled, lifecycle::HookContext, prelude::*,
    world::DeferredWorld,
};
use bevy_platform::collections::HashSet;

use crate::boids::{boid::Boid, clock::FlockClock};

#[derive(Resource, Default)]
pub(crate) struct Arrivals {
    /// The number of boids that have been added without an id.
    count: u32,
    /// The boids whose ids have yet to be checked. A loader fills in a boid's values after adding
    /// it.
    unseen: Vec<Entity>,
    /// The ids of the boids that a flock is spawning now, which need no check.
    pub expected: Range<u64>,
}

pub(crate) fn arrive(mut world: DeferredWorld, context: HookContext) {
    let Some(id) = world.get::<Boid>(context.entity).map(|boid| boid.id) else { return };
    let Some(mut arrivals) = world.get_resource_mut::<Arrivals>() else { return };
    if arrivals.expected.contains(&id) {
        arrivals.expected.start = id + 1;
        return;
    }
    arrivals.unseen.push(context.entity);
    if id == Boid::default().id {
        arrivals.count = arrivals.count.wrapping_add(1);
        let id = Boid::UNNUMBERED + u64::from(arrivals.count);
        if let Some(mut boid) = world.get_mut::<Boid>(context.entity) {
            boid.id = id;
        }
    }
}

impl Arrivals {
    pub fn any_unseen(&self) -> bool {
        !self.unseen.is_empty()
    }
}

/// Advances the clock to the ids and steps of restored boids. A boid whose id is taken, as when a
/// scene is spawned twice, gets a new id.
pub(crate) fn admit(world: &mut World) {
    let mut restored = std::mem::take(&mut world.get_resource_or_init::<Arrivals>().unseen);
    let mut is_restored = EntityHashSet::new();
    restored.retain(|&entity| {
        world.get::<Boid>(entity).and_then(Boid::id).is_some() && is_restored.insert(entity)
    });
    if restored.is_empty() {
        return;
    }
    let mut all = world.query_filtered::<(Entity, &Boid), Allow<Disabled>>();
    let others = all.iter(world).filter(|(entity, _)| !is_restored.contains(entity));
    let mut taken: HashSet<u64> = others.map(|(_, boid)| boid.id).collect();
    for entity in restored {
        let Some(mut boid) = world.get_mut::<Boid>(entity) else { continue };
        let (id, step) = (boid.id, boid.step);
        if !taken.insert(id) {
            boid.id = Boid::default().id;
        }
        world.get_resource_or_init::<FlockClock>().catch_up(id, step);
    }
}
