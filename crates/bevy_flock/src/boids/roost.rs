//! The places that boids come home to.

use bevy_ecs::{entity::MapEntities, lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

use crate::boids::{flock::Flock, members, world_transforms::point_in};

/// A place that boids stay near. Each boid names its own with [`Home`]. It may move.
///
/// If it is despawned or disabled, its boids stay near where it was: see [`FormerHome`].
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock::flock"]
#[require(Transform)]
#[component(on_despawn = on_despawn)]
#[non_exhaustive]
#[doc(alias("territory", "nest"))]
pub struct Roost {
    /// How far boids roam freely, in world units. With `None`, each species uses its own radius.
    pub radius: Option<f32>,
}

impl Roost {
    /// A roost with a radius of its own, in world units.
    pub fn new(radius: f32) -> Self {
        Self { radius: Some(radius) }
    }
}

/// The [`Roost`] or [`Flock`] that a boid belongs to. Without one, its home is the origin.
///
/// To change the home of a [sleeping](crate::FlockSettings::sleep_radius) boid at once, insert a
/// new `Home` instead of editing the old one.
#[derive(Component, Reflect, MapEntities, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Component)]
#[type_path = "bevy_flock::flock"]
#[component(on_insert = members::join, on_discard = members::leave)]
pub struct Home(#[entities] pub Entity);

/// Where a boid stays while its [`Home`] is gone. The plugin adds and removes it.
///
/// It is the place of the [`Roost`], or for any other entity the place where the boid then was.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[type_path = "bevy_flock"]
pub struct FormerHome {
    /// In world space.
    pub(crate) point: Vec3,
    pub(crate) roost: Roost,
}

fn on_despawn(mut world: DeferredWorld, context: HookContext) {
    abandon(&mut world, context.entity);
}

/// Gives the boids of a vanishing roost a [`FormerHome`]. A flock's boids go with the flock
/// instead.
pub(crate) fn abandon(world: &mut DeferredWorld, entity: Entity) {
    let roost = world.get::<Roost>(entity).filter(|_| world.get::<Flock>(entity).is_none());
    let Some((&roost, point)) = roost.zip(point_in(world, entity)) else { return };
    world.commands().queue(move |world: &mut World| {
        for boid in members::of(world, entity) {
            if let Ok(mut boid) = world.get_entity_mut(boid) {
                boid.insert(FormerHome { point, roost });
            }
        }
    });
}
