use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{BoidView, FlockSystems, Steer, Weight, plugin::StepSchedule, snapshot::Snapshot};

/// Bolts from a [`Scare`], hardest at its centre.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scares {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Scares {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}

/// Startles the boids round a point, once.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// fn gunshot(mut commands: Commands) {
///     commands.trigger(Scare::new(Vec3::ZERO, 30.0));
/// }
/// ```
#[derive(Event, Reflect, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scare {
    /// Where it is, in world space.
    pub point: Vec3,
    /// How far it carries, in world units.
    pub radius: f32,
    /// How long boids flee it, in seconds.
    pub duration: f32,
}

impl Scare {
    /// A scare that lasts one second.
    pub fn new(point: Vec3, radius: f32) -> Self {
        Self { point, radius, duration: 1.0 }
    }

    /// Sets the [`duration`](Self::duration), in seconds.
    pub fn with_duration(mut self, seconds: f32) -> Self {
        self.duration = seconds;
        self
    }
}

/// The [`Scare`]s that have not yet died away. A save or a rollback has to include it.
#[derive(Resource, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Resource, Default)]
#[type_path = "bevy_flock::rules::scare"]
#[type_name = "Alarms"]
pub struct ActiveScares(Vec<Scare>);

pub(super) fn add_scares(app: &mut App) {
    let schedule = app.world().resource::<StepSchedule>().0;
    app.init_resource::<ActiveScares>()
        .register_type::<ActiveScares>()
        .add_observer(raise)
        .add_systems(schedule, fade.run_if(any).in_set(FlockSystems::Move));
}

fn raise(scare: On<Scare>, mut scares: ResMut<ActiveScares>) {
    if scare.point.is_finite()
        && scare.radius >= 0.0
        && (0.0..f32::INFINITY).contains(&scare.duration)
    {
        scares.0.push(*scare);
    } else {
        log::warn!("{:?} is ignored: its values must be finite and not negative", *scare);
    }
}

fn fade(mut scares: ResMut<ActiveScares>, snapshot: Res<Snapshot>) {
    scares.0.retain_mut(|scare| {
        scare.duration -= snapshot.dt;
        scare.duration > 0.0
    });
}

pub(super) fn any(scares: Res<ActiveScares>) -> bool {
    !scares.0.is_empty()
}

pub(super) fn scare(mut steer: Steer<Scares>, scares: Res<ActiveScares>) {
    steer.each(|boid| {
        let unit = boid.arena().settings.length_unit;
        scares
            .0
            .iter()
            .map(|scare| bolt(boid, boid.offset_to_world_point(scare.point), scare.radius / unit))
            .sum()
    });
}

/// Away from something at `offset`: 1 on top of it, and 0 from `radius` on.
pub(super) fn bolt(boid: &BoidView, offset: Vec3, radius: f32) -> Vec3 {
    let distance = offset.length();
    if distance < radius {
        boid.turn_towards(-offset) * (1.0 - distance / radius).sqrt()
    } else {
        Vec3::ZERO
    }
}
