use bevy_ecs::prelude::*;

use crate::boids::{boid::Species, detached::Detached};

/// Marks a boid whose flock sleeps, so that the plugin's queries skip its whole table. The marker
/// only saves time, since the boid skips the step either way, and so it is not saved.
#[derive(Component)]
pub(crate) struct Dormant;

/// The boids whose `Transform`s are kept up to date.
pub(crate) type Shown = (With<Species>, Without<Dormant>);

/// Those of them that take part in a step.
pub(crate) type Awake = (With<Species>, Without<Dormant>, Without<Detached>);
