//! Telling the game when an animal's [`Activity`] changes.

use bevy_app::{App, PostUpdate};
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::{
    boids::{activity::Activity, boid::Boid, detached::Replica},
    schedule::sets::{FlockSystems, StepSchedule},
};

/// Makes a boid send [`ActivityChanged`]. It works on a [`Replica`] too.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn listen(mut commands: Commands, flock: Flock) {
///     commands.spawn((flock, EachBoid::new(ActivityEvents::default())));
///     commands.add_observer(|change: On<ActivityChanged>| match change.to {
///         Activity::TakingOff => info!("clatter"),
///         Activity::Floating if change.from == Activity::Landing => info!("splash"),
///         _ => {}
///     });
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub struct ActivityEvents {
    last: Option<Activity>,
}

/// The [`Activity`] of a boid with [`ActivityEvents`] has changed. Read it as a message, or observe it.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActivityChanged {
    /// The boid, which the event targets.
    #[event_target]
    pub boid: Entity,
    /// What it was doing.
    pub from: Activity,
    /// What it does now.
    pub to: Activity,
}

pub(crate) fn plugin(app: &mut App) {
    let schedule = app.world().resource::<StepSchedule>().0;
    let after_step = report::<Without<Replica>>.after(FlockSystems::Step);
    let of_replicas = report::<With<Replica>>.in_set(FlockSystems::Present);
    app.add_message::<ActivityChanged>()
        .add_systems(schedule, after_step.run_if(any_with_component::<ActivityEvents>))
        .add_systems(PostUpdate, of_replicas.run_if(any_with_component::<ActivityEvents>));
}

fn report<Filter: bevy_ecs::query::QueryFilter>(
    mut boids: Query<(Entity, &Boid, &Activity, &mut ActivityEvents), Filter>,
    (mut messages, mut commands): (MessageWriter<ActivityChanged>, Commands),
) {
    let mut changes = Vec::new();
    for (entity, boid, &to, mut events) in &mut boids {
        if events.last != Some(to)
            && let Some(from) = events.last.replace(to)
        {
            changes.push((boid.id, ActivityChanged { boid: entity, from, to }));
        }
    }
    changes.sort_by_cached_key(|&(id, _)| id);
    for (_, change) in changes {
        commands.trigger(change);
        messages.write(change);
    }
}
