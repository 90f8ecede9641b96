use std::sync::Arc;

use bevy_ecs::{bundle::InsertMode, entity_disabling::Disabled, prelude::*};
use bevy_transform::components::Transform;

use crate::boids::{boid::Boid, members};

/// Put beside a [`Flock`](crate::Flock), gives a copy of a bundle to each boid that it spawns.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// #[derive(Component, Clone)]
/// struct Health(u32);
///
/// fn setup(mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>) {
///     let gulls = Flock::new(profiles.add(SpeciesProfile::gull()), 80);
///     commands.spawn((gulls, EachBoid::new((Health(3), Transform::from_scale(Vec3::splat(2.0))))));
/// }
/// ```
///
/// It holds code, so a save cannot hold it. Add it again to a flock that you have loaded: the
/// loaded boids then get the components that they lack, and keep the values that they were saved
/// with.
#[derive(Component, Clone)]
pub struct EachBoid(Arc<dyn Fn(&mut EntityWorldMut, InsertMode) + Send + Sync>);

impl EachBoid {
    /// A `Transform` in the bundle gives its scale and rotation. The flock places the boid.
    pub fn new(bundle: impl Bundle + Clone) -> Self {
        Self(Arc::new(move |boid, mode| match mode {
            InsertMode::Replace => _ = boid.insert(bundle.clone()),
            InsertMode::Keep => _ = boid.insert_if_new(bundle.clone()),
        }))
    }

    pub(crate) fn give(&self, world: &mut World, boid: Entity) {
        // An observer may despawn the boid, before the bundle is in or because of it.
        let Ok(mut entity) = world.get_entity_mut(boid) else { return };
        let start = entity.get::<Transform>().map(|transform| transform.translation);
        self.0(&mut entity, InsertMode::Replace);
        if let (Some(start), Some(mut transform)) = (start, world.get_mut::<Transform>(boid)) {
            transform.translation = start;
        }
    }

    /// Gives a loaded boid the components that it lacks.
    pub(crate) fn complete(&self, world: &mut World, boid: Entity) {
        if let Ok(mut entity) = world.get_entity_mut(boid) {
            self.0(&mut entity, InsertMode::Keep);
        }
    }
}

/// Marks a flock from a save or a scene, until the flock has an [`EachBoid`].
#[derive(Component, Default)]
pub(crate) struct AwaitsBundle {
    /// The id of the first boid that the flock has spawned since loading. Lower ids were loaded.
    pub first_spawned: Option<u64>,
}

pub(crate) type ReadyForBundle = (With<AwaitsBundle>, With<EachBoid>, Allow<Disabled>);

/// Gives the bundle to the boids of each loaded flock that now has its [`EachBoid`].
pub(crate) fn give_bundles_to_loaded_flocks(world: &mut World) {
    let flocks: Vec<Entity> =
        world.query_filtered::<Entity, ReadyForBundle>().iter(world).collect();
    for flock in flocks {
        let Ok(mut entity) = world.get_entity_mut(flock) else { continue };
        let Some((each, state)) =
            entity.get::<EachBoid>().cloned().zip(entity.take::<AwaitsBundle>())
        else {
            continue;
        };
        for boid in members::of(world, flock) {
            match (world.get::<Boid>(boid).and_then(Boid::id), state.first_spawned) {
                (Some(id), Some(first)) if id >= first => each.give(world, boid),
                (Some(_), _) => each.complete(world, boid),
                (None, _) => {}
            }
        }
    }
}
