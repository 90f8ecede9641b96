use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// The sea or a lake: everything below one level that is not [`Terrain`](crate::Terrain).
///
/// What it means to a species depends on its [`Medium`](crate::rules::Medium). It may rise and
/// fall. In [`Space::Xy`](crate::Space::Xy) it is ignored.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Resource)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("sea", "lake", "ocean"))]
pub struct Water {
    /// The Y of its surface, in world units.
    pub level: f32,
}

impl Water {
    /// Water with its surface at this Y, in world units.
    pub fn new(level: f32) -> Self {
        Self { level }
    }
}
