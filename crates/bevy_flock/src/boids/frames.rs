//! The parents that some boids' `Transform`s are relative to.

use bevy_ecs::{entity::EntityHashMap, prelude::*, query::QueryFilter};
use bevy_math::{Affine3A, Quat, Vec3A};
use bevy_transform::prelude::*;

use crate::boids::world_transforms::WorldTransforms;

/// A parent's coordinate frame.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub to_world: Affine3A,
    pub to_local: Affine3A,
    pub rotation: Quat,
}

impl Frame {
    fn of(mut to_world: Affine3A) -> Self {
        // A 2D game may scale a parent flat along Z, which has no inverse.
        if to_world.z_axis == Vec3A::ZERO {
            to_world.z_axis = to_world.x_axis.cross(to_world.y_axis).normalize_or_zero();
        }
        Self {
            to_world,
            to_local: to_world.inverse(),
            rotation: GlobalTransform::from(to_world).rotation(),
        }
    }
}

/// The frame of each parent of a boid. A frame with no inverse is `None`, and its boids are left
/// alone.
pub(crate) fn frames_of(
    children: &Query<(Entity, &ChildOf), impl QueryFilter>,
    world_transforms: &WorldTransforms,
) -> EntityHashMap<Option<Frame>> {
    let mut frames = EntityHashMap::new();
    for (_, link) in children {
        frames.entry(link.parent()).or_insert_with(|| {
            let frame =
                Frame::of(world_transforms.transform(link.parent()).unwrap_or_default().affine());
            frame.to_local.is_finite().then_some(frame)
        });
    }
    frames
}
