//! Putting a scenario into a world.

use bevy_asset::{Assets, Handle};
use bevy_ecs::prelude::*;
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

impl Scenario {
    /// Applies the scenario to an app that has [`FlockPlugin`](crate::FlockPlugin): sets its space,
    /// bounds, seed and fixed step, and spawns its level and flocks in place of the last scenario's. The app
    /// keeps its length unit. On an error, nothing has changed.
    pub fn start(&self, world: &mut World) -> Result<(), InvalidValue> {
        self.validate()?;
        for entity in
            world.query_filtered::<Entity, With<FromScenario>>().iter(world).collect::<Vec<_>>()
        {
            world.despawn(entity);
        }
        let mut settings = world.resource_mut::<FlockSettings>();
        let unit = settings.length_unit;
        (settings.space, settings.bounds) = (self.space, self.bounds.scaled(unit));
        world.resource_mut::<Time<Fixed>>().set_timestep_hz(self.step_rate.into());

        self.furnish(world, unit);

        let mut handles: Vec<Handle<SpeciesProfile>> = Vec::new();
        for (place, flock) in self.flocks.iter().enumerate() {
            let mut profiles = world.resource_mut::<Assets<SpeciesProfile>>();
            let handle = match self.flocks[..place]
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

    /// Replaces the last scenario's water and ground, and spawns the rest of the level. Those that the
    /// game has inserted stay, unless this scenario has its own.
    fn furnish(&self, world: &mut World, unit: f32) {
        if let Some(last) = world.remove_resource::<Self>() {
            if last.water.is_some() {
                world.remove_resource::<Water>();
            }
            if last.level.is_some_and(|level| level.ground.is_some()) {
                world.remove_resource::<Terrain>();
            }
        }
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
