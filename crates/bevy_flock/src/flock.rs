//! Whole flocks, and the roosts that they come home to.

mod each_boid;
mod start;

use bevy_asset::{Assets, Handle};
use bevy_ecs::{
    entity::{ComponentCloneCtx, SourceComponent},
    entity_disabling::Disabled,
    lifecycle::HookContext,
    prelude::*,
    system::SystemState,
    world::DeferredWorld,
};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;
pub use each_boid::EachBoid;
pub use start::{Launch, Region, Start};

use crate::{
    Boid, FlockClock, FlockSettings, Goal, Position, Species, SpeciesProfile, Velocity,
    places::Places,
    profile::{InvalidValue, check_ranges},
    rules::scare::Alarms,
};

/// A place that boids stay near. Each boid names its own with [`Home`]. It may move.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct Roost {
    /// How far boids roam freely, in world units. With `None`, each species uses its own radius.
    pub radius: Option<f32>,
}

impl Roost {
    /// A roost with a radius of its own, in world units.
    pub fn new(radius: f32) -> Self {
        Self { radius: Some(radius) }
    }
}

/// The [`Roost`] or [`Flock`] that a boid belongs to. Without one, its home is the origin.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Component)]
pub struct Home(#[entities] pub Entity);

/// Spawns boids round this entity, which is their [`Home`]. Despawning it despawns them.
///
/// They appear once the species has loaded. [`EachBoid`] gives them a mesh or anything else.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Roost)]
#[component(on_insert = take_turn, on_despawn = disband, clone_behavior = Custom(clone_unfilled))]
pub struct Flock {
    /// The species of the boids that it spawns.
    pub species: Handle<SpeciesProfile>,
    /// Where and how they start.
    pub start: Start,
    count: u32,
    is_filled: bool,
    /// Its turn among the flocks, kept so that a restart deals out the same ids.
    turn: Option<u32>,
}

impl Flock {
    /// The most boids in one flock, and in one scenario.
    pub const MAX_COUNT: u32 = 10_000_000;

    /// A flock of `count` boids.
    pub fn new(species: Handle<SpeciesProfile>, count: u32) -> Self {
        Self { species, start: Start::default(), count, is_filled: false, turn: None }
    }

    /// Sets where and how the boids start.
    pub fn with_start(mut self, start: Start) -> Self {
        self.start = start;
        self
    }

    /// The number of boids last asked for. Those that the game despawns are not replaced.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Spawns boids, or despawns the newest, so that the flock has `count` by the next step.
    pub fn set_count(&mut self, count: u32) {
        (self.count, self.is_filled) = (count, false);
    }

    fn validate(&self) -> Result<(), InvalidValue> {
        InvalidValue::unless_between("count", self.count as f32, 0.0, Self::MAX_COUNT as f32)?;
        check_ranges(&self.start).map_err(|error| error.inside("start"))
    }
}

/// Despawns every [`Flock`]'s boids and starts them afresh from `seed`. Profiles keep their edits.
///
/// If no other boids remain, the run repeats the first one with that seed exactly.
pub fn restart_flocks(world: &mut World, seed: u64) {
    let flocks: Vec<Entity> = world.query_filtered::<Entity, With<Flock>>().iter(world).collect();
    for entity in flocks {
        shrink(world, entity, 0);
        if let Some(mut flock) = world.get_mut::<Flock>(entity) {
            flock.is_filled = false;
        }
        if let Some(Goal::Waypoints { next, .. }) = world.get_mut::<Goal>(entity).as_deref_mut() {
            *next = 0;
        }
    }
    world.get_resource_or_init::<FlockSettings>().seed = seed;
    if world.query_filtered::<(), (With<Species>, Allow<Disabled>)>().iter(world).next().is_none() {
        world.insert_resource(FlockClock::default());
        world.insert_resource(Alarms::default());
    }
    fill_flocks(world);
}

/// The latest turn that any flock has taken.
#[derive(Resource, Default)]
pub(crate) struct LastTurn(u32);

/// Turns go in the order of spawning. That of a query depends on every archetype in the world.
fn take_turn(mut world: DeferredWorld, context: HookContext) {
    let Some(&LastTurn(last)) = world.get_resource() else { return };
    let Some(mut flock) = world.get_mut::<Flock>(context.entity) else { return };
    let turn = *flock.turn.get_or_insert(last.saturating_add(1));
    world.resource_mut::<LastTurn>().0 = last.max(turn);
}

/// A cloned entity is a new flock, which has yet to spawn its boids.
fn clone_unfilled(source: &SourceComponent, context: &mut ComponentCloneCtx) {
    if let Some(flock) = source.read::<Flock>() {
        context.write_target_component(Flock { is_filled: false, turn: None, ..flock.clone() });
    }
}

fn disband(mut world: DeferredWorld, context: HookContext) {
    world.commands().queue(move |world: &mut World| {
        shrink(world, context.entity, 0);
    });
}

/// Despawns the newest boids of a flock until at most `count` are left, and counts the rest.
fn shrink(world: &mut World, flock: Entity, count: usize) -> usize {
    let mut boids =
        world.query_filtered::<(Entity, &Boid, &Home), (With<Species>, Allow<Disabled>)>();
    let own = boids.iter(world).filter(|(.., home)| home.0 == flock);
    let mut members: Vec<_> = own.map(|(entity, boid, _)| (boid.id, entity)).collect();
    members.sort_unstable();
    for (_, entity) in members.drain(count.min(members.len())..).rev() {
        // An observer may have despawned it already.
        let _ = world.try_despawn(entity);
    }
    members.len()
}

pub(crate) fn populate(world: &mut World, flocks: &mut QueryState<&Flock>) {
    if flocks.iter(world).any(|flock| !flock.is_filled) {
        fill_flocks(world);
    }
}

fn fill_flocks(world: &mut World) {
    let mut flocks = world.query::<(Entity, &Flock)>();
    let unfilled = flocks.iter(world).filter(|(_, flock)| !flock.is_filled);
    let mut waiting: Vec<_> = unfilled.map(|(entity, flock)| (entity, flock.clone())).collect();
    waiting.sort_by_key(|(_, flock)| flock.turn);
    for (entity, flock) in waiting {
        let settings = *world.resource::<FlockSettings>();
        let profile = world.resource::<Assets<SpeciesProfile>>().get(&flock.species);
        // What is wrong with a profile or the settings is reported when a step first meets it.
        let Some(profile) = profile.filter(|_| settings.validate().is_ok()).cloned() else {
            continue;
        };
        if let Some(mut flock) = world.get_mut::<Flock>(entity) {
            flock.is_filled = true;
        }
        if let Err(error) = flock.validate() {
            log::warn!("flock {entity} spawns no boids: {error}");
            continue;
        }
        let profile = if profile.validate().is_ok() { profile } else { SpeciesProfile::default() };
        let missing = flock.count as usize - shrink(world, entity, flock.count as usize);
        let home = SystemState::<Places>::new(world)
            .get(world)
            .ok()
            .and_then(|places| places.point(entity));
        let mut clock = world.resource_mut::<FlockClock>();
        let ids: Vec<u64> = (0..missing).map(|_| clock.new_id()).collect();
        let place = flock.start.placer(home.unwrap_or(Vec3::ZERO), flock.count, &profile, settings);
        let each = world.get::<EachBoid>(entity).cloned();
        let boids = world.spawn_batch(ids.into_iter().map(|id| {
            let (position, velocity) = place(id);
            let transform = Transform::from_translation(position);
            (
                Species(flock.species.clone()),
                Boid::numbered(id),
                Position(position),
                Velocity(velocity),
                transform,
                Home(entity),
            )
        }));
        let boids: Vec<Entity> = boids.collect();
        world.flush();
        if let Some(each) = each {
            boids.into_iter().for_each(|boid| each.give(world, boid));
        }
    }
}
