//! Finding the boids that live at a home.

use bevy_ecs::{
    component::ComponentId,
    entity::{EntityHashMap, EntityHashSet},
    lifecycle::HookContext,
    prelude::*,
    world::DeferredWorld,
};

use crate::boids::{
    boid::{Boid, Species},
    dormant::Dormant,
    flock::Flock,
    roost::Home,
};

/// A cache of the boids of every home. It is filled when first needed, and cleared within the
/// frame.
///
/// A game may edit a [`Home`] in place, which no hook sees, so the cache cannot be kept for longer.
#[derive(Resource, Default)]
pub(crate) struct Members {
    by_home: Option<EntityHashMap<Vec<Entity>>>,
    /// The flocks that were despawned while `by_home` was filled.
    disbanded: EntityHashSet,
    /// Boids that lived at each home when last seen. These lists last from frame to frame. They can
    /// prove that a flock has boids left, but not that it has none.
    last_seen: EntityHashMap<Vec<Entity>>,
}

pub(crate) fn join(mut world: DeferredWorld, context: HookContext) {
    let Some(&Home(home)) = world.get(context.entity) else { return };
    if let Some(mut members) = world.get_resource_mut::<Members>()
        && let Some(by_home) = &mut members.by_home
    {
        by_home.entry(home).or_default().push(context.entity);
    }
}

/// Marks a flock as wiped out as soon as it loses its last boid, so that any save records that.
pub(crate) fn leave(mut world: DeferredWorld, context: HookContext) {
    let Some(&Home(home)) = world.get(context.entity) else { return };
    if world.get::<Dormant>(context.entity).is_some() {
        world.commands().entity(context.entity).try_remove::<Dormant>();
    }
    if !world.get::<Flock>(home).is_some_and(Flock::is_settled) {
        return;
    }
    world.commands().queue(move |world: &mut World| {
        if !has_members(world, home)
            && let Some(mut flock) = world.get_mut::<Flock>(home)
        {
            flock.bypass_change_detection().is_wiped_out = true;
        }
    });
}

/// Whether any boid lives at `home`. Most calls check one boid, and few check the dormant boids.
fn has_members(world: &mut World, home: Entity) -> bool {
    let last_seen = &mut world.get_resource_or_init::<Members>().into_inner().last_seen;
    let mut candidates = last_seen.remove(&home).unwrap_or_default();
    let mut is_any_left = ends_with_member(world, home, &mut candidates);
    if !is_any_left {
        let is_listed = world.resource::<Members>().by_home.is_some();
        if !is_listed {
            let mut awake = list(world, world.component_id::<Dormant>());
            candidates = awake.remove(&home).unwrap_or_default();
            world.resource_mut::<Members>().last_seen = awake;
        }
        if candidates.is_empty() {
            candidates = listed(world, home).clone();
        }
        is_any_left = ends_with_member(world, home, &mut candidates);
    }
    if is_any_left {
        world.resource_mut::<Members>().last_seen.insert(home, candidates);
    }
    is_any_left
}

/// Drops candidates from the end until the last lives at `home`. Returns whether any is left.
fn ends_with_member(world: &World, home: Entity, candidates: &mut Vec<Entity>) -> bool {
    while candidates.pop_if(|&mut last| world.get(last) != Some(&Home(home))).is_some() {}
    !candidates.is_empty()
}

/// The entities at each home, except those with the `skipped` component. This walks the archetypes,
/// since a query would leave out disabled entities.
fn list(world: &World, skipped: Option<ComponentId>) -> EntityHashMap<Vec<Entity>> {
    let mut by_home = EntityHashMap::<Vec<Entity>>::new();
    let Some(id) = world.component_id::<Home>() else { return by_home };
    let archetypes = world.archetypes().iter().filter(|archetype| {
        archetype.contains(id) && !skipped.is_some_and(|skipped| archetype.contains(skipped))
    });
    for entity in archetypes.flat_map(|archetype| archetype.entities()).map(|row| row.id()) {
        if let Some(home) = world.get::<Home>(entity) {
            by_home.entry(home.0).or_default().push(entity);
        }
    }
    by_home
}

/// The entities that have named `home` lately. Some may be gone, or not be boids.
fn listed(world: &mut World, home: Entity) -> &mut Vec<Entity> {
    let known = world.get_resource_or_init::<Members>().by_home.take();
    let by_home = known.unwrap_or_else(|| list(world, None));
    world.resource_mut::<Members>().into_inner().by_home.insert(by_home).entry(home).or_default()
}

/// The boids that live at `home`, disabled or not, oldest first.
pub(crate) fn of(world: &mut World, home: Entity) -> Vec<Entity> {
    let by_id = listed(world, home).clone().into_iter().filter_map(|entity| {
        let boid = world.get_entity(entity).ok().filter(EntityRef::contains::<Species>)?;
        (boid.get::<Home>()?.0 == home).then_some((boid.get::<Boid>()?.id, entity))
    });
    let mut by_id: Vec<_> = by_id.collect();
    by_id.sort_unstable();
    by_id.dedup();
    by_id.into_iter().map(|(_, entity)| entity).collect()
}

/// Despawns the newest boids of a flock until at most `count` are left, and returns how many are.
pub(crate) fn shrink(world: &mut World, flock: Entity, count: usize) -> usize {
    let mut members = of(world, flock);
    for entity in members.drain(count.min(members.len())..).rev() {
        // An observer may have despawned the boid already.
        let _ = world.try_despawn(entity);
    }
    members.len()
}

pub(crate) fn disband(mut world: DeferredWorld, context: HookContext) {
    world.commands().queue(move |world: &mut World| {
        shrink(world, context.entity, 0);
        world.resource_mut::<Members>().disbanded.insert(context.entity);
    });
}

/// Clears the cache, and despawns the boids that it missed when their flocks were despawned.
pub(crate) fn forget(world: &mut World) {
    let mut members = world.get_resource_or_init::<Members>();
    members.by_home = None;
    let disbanded = std::mem::take(&mut members.disbanded);
    for flock in disbanded {
        shrink(world, flock, 0);
    }
    world.resource_mut::<Members>().by_home = None;
}

pub(crate) fn is_listed(members: Res<Members>) -> bool {
    members.by_home.is_some()
}
