use bevy_ecs::prelude::*;

use crate::boids::boid::Species;

/// Marks a boid whose flock sleeps, so that the plugin's queries skip its whole table. The marker
/// only saves time, since the boid skips the step either way, and so it is not saved.
#[derive(Component)]
pub(crate) struct Dormant;

/// The boids that are not [`Dormant`].
pub(crate) type Awake = (With<Species>, Without<Dormant>);
