//! Putting a scenario into a world.

use bevy_asset::{Assets, Handle};
use bevy_ecs::prelude::*;
use bevy_time::{Fixed, Time};
use bevy_transform::components::Transform;

use crate::{
    boids::{flock::Flock, roost::Roost},
    profile::SpeciesProfile,
    quantity::InvalidValue,
    scenario::Scenario,
    space::settings::FlockSettings,
    spawning::restart_flocks,
};

/// Marks the flocks that the next scenario replaces.
#[derive(Component)]
struct FromScenario;

impl Scenario {
    /// Applies the scenario to an app that has [`FlockPlugin`](crate::FlockPlugin): sets its space,
    /// bounds, seed and fixed step, and spawns the flocks in place of the last scenario's. The app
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
            world.spawn((
                Flock::new(handle, flock.count).with_start(flock.start.clone()),
                Roost { radius: flock.roost_radius.map(|radius| radius * unit) },
                Transform::from_translation(flock.roost * unit),
                FromScenario,
            ));
        }
        world.insert_resource(self.clone());
        restart_flocks(world, self.seed);
        Ok(())
    }
}
