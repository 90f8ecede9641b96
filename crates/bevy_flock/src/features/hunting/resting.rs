use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// A hunter with this component neither chases nor catches. The plugin adds it after a catch, and
/// removes it when the time is up. A game may add or remove it too.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[type_path = "bevy_flock::catch"]
pub struct Resting(
    /// The time left, in seconds.
    pub f32,
);
