//! Boids that are shown, but take no part in a step.

use bevy_ecs::{lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_reflect::prelude::*;

use crate::boids::dormant::Dormant;

/// Kills a boid. It drops with the speed that it had, turns over, and lies on the level or floats.
/// The animals round it scatter, as from a [`Scare`](crate::Scare), and then take no notice of it.
///
/// It stays in its flock until the game despawns it. Removing this brings it back to life.
/// In [`Space::Xy`](crate::Space::Xy) it falls only if it has [`Facing::Mirrored`](crate::Facing::Mirrored),
/// as in a side view. A [`SteeringOnly`](crate::SteeringOnly) boid is left for the game to move.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn strike(caught: On<Caught>, mut commands: Commands) {
///     commands.entity(caught.prey).insert(Dead);
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[require(Detached)]
#[component(on_remove = reattach)]
#[type_path = "bevy_flock"]
#[doc(alias("kill", "corpse", "ragdoll", "shot"))]
pub struct Dead;

/// On a client, makes a boid show its [`BoidState`](crate::BoidState) from the server. It is not
/// simulated, and no other boid sees it. It needs [`FlockNetworkPlugin`](crate::FlockNetworkPlugin).
#[derive(Component, Clone, Copy, Debug, Default)]
#[require(Detached)]
#[component(on_remove = reattach)]
#[doc(alias("remote", "proxy", "client"))]
pub struct Replica;

/// Keeps a boid out of the snapshot. It is shown in every frame, wherever its flock is. The marker is
/// not saved.
#[derive(Component, Default)]
#[component(on_add = wake)]
pub(crate) struct Detached;

fn wake(mut world: DeferredWorld, context: HookContext) {
    world.commands().entity(context.entity).try_remove::<Dormant>();
}

fn reattach(mut world: DeferredWorld, context: HookContext) {
    world.commands().queue(move |world: &mut World| {
        if let Ok(mut boid) = world.get_entity_mut(context.entity)
            && !(boid.contains::<Dead>() || boid.contains::<Replica>())
        {
            boid.remove::<Detached>();
        }
    });
}
