use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_math::Vec3;
use bevy_transform::prelude::*;

use crate::{
    boids::boid::{Position, Species, Velocity},
    space::geometry::is_sane,
};

/// Deeper than any real hierarchy, so that a cycle of parents ends.
const MAX_DEPTH: usize = 1024;

/// Works out where entities are now. `GlobalTransform` would be a frame old, and unset at first.
#[derive(SystemParam)]
pub(crate) struct WorldTransforms<'w, 's> {
    transforms: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>), Allow<Disabled>>,
    enabled: Query<'w, 's, (), With<Transform>>,
    parents: Query<'w, 's, &'static ChildOf, Allow<Disabled>>,
    boids: Query<'w, 's, &'static Position, With<Species>>,
    velocities: Query<'w, 's, &'static Velocity>,
}

impl WorldTransforms<'_, '_> {
    /// A disabled entity has no transform here, but its `Transform` still applies to its children.
    pub fn transform(&self, entity: Entity) -> Option<GlobalTransform> {
        self.enabled.get(entity).ok()?;
        compose(entity, |entity| self.transforms.get(entity).ok())
    }

    /// As [`transform`](Self::transform), but a boid is at its `Position`, without interpolation.
    pub fn simulated_transform(&self, entity: Entity) -> Option<GlobalTransform> {
        let mut affine = self.transform(entity)?.affine();
        if let Ok(position) = self.boids.get(entity) {
            affine.translation = position.0.into();
        }
        Some(affine.into())
    }

    pub fn is_boid(&self, entity: Entity) -> bool {
        self.boids.contains(entity)
    }

    /// The entity if it is a boid, or else its nearest ancestor that is.
    pub fn owning_boid(&self, entity: Entity) -> Option<Entity> {
        self.self_and_ancestors(entity).find(|&entity| self.boids.contains(entity))
    }

    /// The entity, its parent, and so on.
    pub fn self_and_ancestors(&self, entity: Entity) -> impl Iterator<Item = Entity> + Clone {
        let parent = |&entity: &Entity| Some(self.parents.get(entity).ok()?.parent());
        std::iter::successors(Some(entity), parent).take(MAX_DEPTH)
    }

    pub fn point(&self, entity: Entity) -> Option<Vec3> {
        Some(self.simulated_transform(entity)?.translation()).filter(|&point| is_sane(point))
    }

    pub fn velocity(&self, entity: Entity) -> Vec3 {
        let velocity = self.velocities.get(entity).ok().map(|velocity| velocity.0);
        velocity.filter(|&velocity| is_sane(velocity)).unwrap_or(Vec3::ZERO)
    }
}

fn compose<'a>(
    entity: Entity,
    link: impl Fn(Entity) -> Option<(&'a Transform, Option<&'a ChildOf>)>,
) -> Option<GlobalTransform> {
    let (local, mut parent) = link(entity)?;
    let mut global = GlobalTransform::from(*local);
    for _ in 0..MAX_DEPTH {
        let Some((above, next)) = parent.and_then(|parent| link(parent.parent())) else { break };
        (global, parent) = (*above * global, next);
    }
    Some(global)
}

/// The same as [`WorldTransforms::point`], outside a system and for disabled entities too.
pub(crate) fn point_in(world: &World, entity: Entity) -> Option<Vec3> {
    let point = match world.get::<Species>(entity).and(world.get::<Position>(entity)) {
        Some(position) => position.0,
        None => transform_in(world, entity)?.translation(),
    };
    Some(point).filter(|&point| is_sane(point))
}

/// The same as [`WorldTransforms::transform`], outside a system and for disabled entities too.
pub(crate) fn transform_in(world: &World, entity: Entity) -> Option<GlobalTransform> {
    compose(entity, |entity| Some((world.get(entity)?, world.get(entity))))
}
