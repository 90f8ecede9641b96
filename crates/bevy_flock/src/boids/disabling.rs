//! Disabling a flock's boids with it, as Bevy's states do for an entity's children.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, world::DeferredWorld};
use bevy_reflect::prelude::*;

use crate::{
    boids::{flock::Flock, members, roost},
    compat::{OnAdd, OnRemove},
};

/// Marks an entity that was disabled by its flock, so that one disabled by the game stays disabled.
#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub(crate) struct DisabledWithFlock;

pub(crate) fn on_disable(event: OnAdd<Disabled>, mut world: DeferredWorld) {
    roost::abandon(&mut world, event.entity);
    follow(&mut world, event.entity);
}

pub(crate) fn on_enable(event: OnRemove<Disabled>, mut world: DeferredWorld) {
    follow(&mut world, event.entity);
}

/// Disables or enables a flock's boids and their descendants, to match the flock.
fn follow(world: &mut DeferredWorld, flock: Entity) {
    if world.get::<Flock>(flock).is_none() {
        return;
    }
    world.commands().queue(move |world: &mut World| {
        let Ok(is_disabled) = world.get_entity(flock).map(|flock| flock.contains::<Disabled>())
        else {
            return;
        };
        let mut waiting = members::of(world, flock);
        while let Some(entity) = waiting.pop() {
            let Ok(mut entity) = world.get_entity_mut(entity) else { continue };
            let has_to_change = match is_disabled {
                true => !entity.contains::<Disabled>(),
                false => entity.contains::<DisabledWithFlock>(),
            };
            if !has_to_change {
                continue;
            }
            waiting.extend(entity.get::<Children>().into_iter().flatten());
            if is_disabled {
                entity.insert((Disabled, DisabledWithFlock));
            } else {
                entity.remove::<(Disabled, DisabledWithFlock)>();
            }
        }
    });
}
