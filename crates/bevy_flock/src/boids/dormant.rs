use bevy_ecs::prelude::*;

use crate::boids::boid::Species;

/// On a boid whose flock sleeps, so that the plugin's queries pass over its whole table. It only
/// saves time: such a boid sits the step out with or without it. So it is not saved.
#[derive(Component)]
pub(crate) struct Dormant;

/// The boids that are not shelved.
pub(crate) type Awake = (With<Species>, Without<Dormant>);
