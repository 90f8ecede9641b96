//! What `tests/internals` needs of the crate's private parts. It is no part of the API.

use bevy_ecs::world::World;

use crate::{level::store::Level, profile::scale::Scale};

/// Turns off the level's fast paths, so that every boid makes every query by itself.
pub fn take_no_shortcuts(world: &mut World) {
    world.resource_mut::<Level>().takes_no_shortcuts = true;
}

/// What scaling a species multiplies a setting in this `unit` by, if it knows the unit.
pub fn scale_factor(length: f32, speed: f32, unit: &str) -> Option<f32> {
    Scale { length, speed }.factor(unit)
}
