//! Putting a scenario into a world.

use std::time::Duration;

use bevy_asset::{Assets, Handle};
use bevy_ecs::{
    entity_disabling::Disabled, lifecycle::HookContext, prelude::*, world::DeferredWorld,
};
use bevy_math::Vec3;
use bevy_time::{Fixed, Time};
use bevy_transform::components::Transform;

use crate::{
    boids::{flock::Flock, roost::Roost},
    level::kinds::{pond::Pond, terrain::Terrain, water::Water},
    profile::SpeciesProfile,
    quantity::InvalidValue,
    scenario::Scenario,
    space::settings::{Bounds, FlockSettings},
    spawning::restart_flocks,
};

/// Marks what the next scenario replaces.
#[derive(Component)]
struct FromScenario;

/// On the root of a spawned scenario: what the game had before, which is restored when the root is
/// despawned.
#[derive(Component)]
#[component(on_despawn = restore_previous)]
struct PreviousState {
    settings: FlockSettings,
    timestep: Duration,
    water: Option<Water>,
    terrain: Option<Terrain>,
}

fn restore_previous(mut world: DeferredWorld, context: HookContext) {
    let Some(mut previous) = world.get_mut::<PreviousState>(context.entity) else { return };
    let PreviousState { settings: former, timestep, water, .. } = *previous;
    let terrain = previous.terrain.take();
    world.commands().queue(move |world: &mut World| {
        remove_resources(world);
        let mut settings = world.resource_mut::<FlockSettings>();
        (settings.space, settings.bounds, settings.seed) =
            (former.space, former.bounds, former.seed);
        world.resource_mut::<Time<Fixed>>().set_timestep(timestep);
        water.into_iter().for_each(|water| world.insert_resource(water));
        terrain.into_iter().for_each(|terrain| world.insert_resource(terrain));
    });
}

/// Removes the running scenario's copy, and the water and the ground that it brought.
fn remove_resources(world: &mut World) {
    let Some(running) = world.remove_resource::<Scenario>() else { return };
    if running.water.is_some() {
        world.remove_resource::<Water>();
    }
    if running.has_ground() {
        world.remove_resource::<Terrain>();
    }
}

fn parts(world: &mut World) -> Vec<Entity> {
    world.query_filtered::<Entity, (With<FromScenario>, Allow<Disabled>)>().iter(world).collect()
}

/// Takes away the running scenario, if there is one.
fn clear(world: &mut World) {
    // Some parts may already have been despawned with their root.
    parts(world).into_iter().for_each(|part| _ = world.try_despawn(part));
    remove_resources(world);
}

impl Scenario {
    /// [Starts](Self::start) the scenario under one entity, and gives that. Despawning it stops the
    /// scenario: its flocks and its level go, and the game gets back the space, bounds, seed, fixed
    /// step, water and ground that it had.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_flock::prelude::*;
    /// # #[derive(States, Clone, Debug, PartialEq, Eq, Hash)]
    /// # enum Screen { Menu }
    /// fn enter_menu(world: &mut World) -> Result {
    ///     let birds = Scenario::from_file("assets/scenarios/starlings.scenario.ron")?.spawn(world)?;
    ///     world.entity_mut(birds).insert(DespawnOnExit(Screen::Menu));
    ///     Ok(())
    /// }
    /// ```
    pub fn spawn(&self, world: &mut World) -> Result<Entity, InvalidValue> {
        self.validate()?;
        clear(world);
        let previous = PreviousState {
            settings: *world.resource(),
            timestep: world.resource::<Time<Fixed>>().timestep(),
            water: self.water.and_then(|_| world.remove_resource()),
            terrain: self.has_ground().then(|| world.remove_resource()).flatten(),
        };
        self.start(world)?;
        let parts = parts(world);
        Ok(world.spawn((Transform::IDENTITY, FromScenario, previous)).add_children(&parts).id())
    }

    fn has_ground(&self) -> bool {
        self.level.as_ref().is_some_and(|level| level.ground.is_some())
    }

    /// Applies the scenario to an app that has [`FlockPlugin`](crate::FlockPlugin): sets its space,
    /// bounds, seed and fixed step, and spawns its level and flocks in place of the last
    /// scenario's. The app keeps its length unit. On an error, nothing has changed. To be able to
    /// stop it, use [`spawn`](Self::spawn).
    pub fn start(&self, world: &mut World) -> Result<(), InvalidValue> {
        self.validate()?;
        clear(world);
        let mut settings = world.resource_mut::<FlockSettings>();
        let unit = settings.length_unit;
        (settings.space, settings.bounds) = (self.space, self.bounds.scaled(unit));
        world.resource_mut::<Time<Fixed>>().set_timestep_hz(self.step_rate.into());

        self.spawn_level(world, unit);

        let mut handles: Vec<Handle<SpeciesProfile>> = Vec::new();
        for (index, flock) in self.flocks.iter().enumerate() {
            let mut profiles = world.resource_mut::<Assets<SpeciesProfile>>();
            let handle = match self.flocks[..index]
                .iter()
                .position(|other| other.species == flock.species)
            {
                Some(earlier) => handles[earlier].clone(),
                None => {
                    let handle = flock.handle.clone().unwrap_or_else(|| profiles.reserve_handle());
                    // Only a dropped handle is refused, and we hold this one.
                    let _ = profiles.insert(&handle, flock.profile.clone());
                    handle
                }
            };
            handles.push(handle.clone());
            let mut entity = world.spawn((
                Flock::new(handle, flock.count).with_start(flock.start.clone()),
                Roost { radius: flock.roost_radius.map(|radius| radius * unit) },
                Transform::from_translation(flock.roost * unit),
                FromScenario,
            ));
            if flock.pen != Bounds::Open {
                entity.insert(flock.pen.scaled(unit));
            }
        }
        world.insert_resource(self.clone());
        restart_flocks(world, self.seed);
        Ok(())
    }

    /// Adds the scenario's level. The game's water and ground stay, unless the scenario has its
    /// own.
    fn spawn_level(&self, world: &mut World, unit: f32) {
        self.water.inspect(|level| world.insert_resource(Water::new(level * unit)));
        let root = world.spawn((Transform::from_scale(Vec3::splat(unit)), FromScenario)).id();
        for pond in &self.ponds {
            world.spawn((
                Pond::new(pond.size),
                Transform::from_translation(pond.centre),
                ChildOf(root),
            ));
        }
        self.perches.iter().for_each(|perch| _ = world.spawn((perch.bundle(), ChildOf(root))));
        self.level.iter().for_each(|level| level.spawn(world, root, unit));
        if world.get::<Children>(root).is_none() {
            world.despawn(root);
        }
    }
}
