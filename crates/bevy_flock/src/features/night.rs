//! The time of day, and the flocks whose birds take their places at once instead of flying to them.

use bevy_app::App;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_reflect::prelude::*;

use crate::{
    boids::{flock::Flock, start::Launch},
    snapshot::context::Context,
};

/// Sends birds to roost, and wakes them. It applies to the species that
/// [perch](crate::profile::Perching) or [forage](crate::profile::Foraging), however far away they are.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn dusk(mut time_of_day: ResMut<TimeOfDay>) {
///     *time_of_day = TimeOfDay::Night;
/// }
/// ```
#[derive(Resource, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("roost", "dusk", "dawn", "sleep"))]
pub enum TimeOfDay {
    /// Birds come and go as they please. Those that roost leave within a few seconds.
    #[default]
    Day,
    /// Birds go to their perches and stay there, unless they are flushed. A forager that finds no place
    /// sits on the ground or on water. A [`PerchCall`](crate::PerchCall) or a [`Goal`](crate::Goal) to go to comes first.
    Night,
}

/// The most seconds that a roosting bird takes to wake.
pub(super) const WAKING_TIME: f32 = 3.0;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<TimeOfDay>();
}

#[derive(SystemParam)]
pub(super) struct Nightfall<'w, 's> {
    time_of_day: Res<'w, TimeOfDay>,
    flocks: Query<'w, 's, &'static Flock>,
}

impl Nightfall<'_, '_> {
    pub fn is_night(&self) -> bool {
        *self.time_of_day == TimeOfDay::Night
    }

    pub fn flock_of(&self, context: &Context) -> Option<&Flock> {
        self.flocks.get(context.home_entity?).ok()
    }

    /// Whether the birds of a context sit down at once: they have just spawned, or their flock is about to sleep.
    pub fn sits_at_once(&self, context: &Context, step: u64) -> bool {
        let is_new_or_roused =
            |flock: &Flock| [flock.detail.first_step, flock.detail.roused_in].contains(&Some(step));
        self.starts_sitting(context, step)
            || self.is_night() && self.flock_of(context).is_some_and(is_new_or_roused)
    }

    /// Whether they have just spawned with [`Launch::Sitting`].
    pub fn starts_sitting(&self, context: &Context, step: u64) -> bool {
        self.flock_of(context).is_some_and(|flock| {
            flock.detail.first_step == Some(step) && flock.start.launch == Launch::Sitting
        })
    }

    /// Whether the birds of a context wake at once, since their flock takes no further step.
    pub fn wakes_at_once(&self, context: &Context, step: u64) -> bool {
        !self.is_night()
            && self.flock_of(context).is_some_and(|flock| flock.detail.roused_in == Some(step))
    }
}
