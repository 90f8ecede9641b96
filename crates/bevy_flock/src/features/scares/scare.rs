use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::{Reflect, prelude::*};

use crate::space::geometry::Geometry;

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
#[type_path = "bevy_flock::rules::scare"]
#[doc(alias("scatter", "explosion", "repel"))]
pub struct Scare {
    /// The centre of the scare, in world space.
    pub point: Vec3,
    /// How far the scare carries, in world units.
    pub radius: f32,
    /// How long boids flee, in seconds. Even the shortest scare frightens every awake boid within
    /// its radius, however far from a focus, if the boid decides within the next 2 s.
    pub duration: f32,
}

impl Scare {
    /// Whether the scare is still going, or ended at most `lapse` seconds ago.
    pub(crate) fn is_recent(&self, lapse: f32) -> bool {
        // A duration is counted down past zero a step at a time, and so is rounded.
        self.duration >= -lapse * 1.001
    }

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

/// The [`Scare`]s that have not yet died away. A save or a rollback has to include this resource.
#[derive(Resource, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Resource, Default)]
#[type_path = "bevy_flock::rules::scare"]
#[type_name = "Alarms"]
pub struct ActiveScares(pub(crate) Vec<Scare>);

impl ActiveScares {
    /// The offset in metres from a point to the centre of a scare that reaches it, or did so within `lapse` seconds.
    pub(crate) fn reaching(&self, point: Vec3, lapse: f32, geometry: &Geometry) -> Option<Vec3> {
        self.since(lapse).find_map(|scare| {
            let offset = geometry.offset(point * geometry.axes, geometry.locate(scare.point));
            (offset.length() < scare.radius / geometry.settings.length_unit).then_some(offset)
        })
    }

    /// The scares that are still going, or ended at most `lapse` seconds ago.
    pub(crate) fn since(&self, lapse: f32) -> impl Iterator<Item = &Scare> {
        self.0.iter().filter(move |scare| scare.is_recent(lapse))
    }
}

pub(crate) fn add_scare(scare: On<Scare>, mut scares: ResMut<ActiveScares>) {
    if scare.point.is_finite()
        && scare.radius >= 0.0
        && (0.0..f32::INFINITY).contains(&scare.duration)
    {
        scares.0.push(*scare);
    } else {
        log::warn!("{:?} is ignored: its values must be finite and not negative", *scare);
    }
}
