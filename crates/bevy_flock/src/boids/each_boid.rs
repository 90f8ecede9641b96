use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_transform::components::Transform;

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
/// It is not reflected, so a game that restores a flock adds it again.
#[derive(Component, Clone)]
pub struct EachBoid(Arc<dyn Fn(&mut EntityWorldMut) + Send + Sync>);

impl EachBoid {
    /// A `Transform` in the bundle gives its scale and rotation. The flock places the boid.
    pub fn new(bundle: impl Bundle + Clone) -> Self {
        Self(Arc::new(move |boid| {
            boid.insert(bundle.clone());
        }))
    }

    pub(crate) fn give(&self, world: &mut World, boid: Entity) {
        // An observer may despawn the boid, before the bundle is in or because of it.
        let Ok(mut entity) = world.get_entity_mut(boid) else { return };
        let start = entity.get::<Transform>().map(|transform| transform.translation);
        self.0(&mut entity);
        if let (Some(start), Some(mut transform)) = (start, world.get_mut::<Transform>(boid)) {
            transform.translation = start;
        }
    }
}
