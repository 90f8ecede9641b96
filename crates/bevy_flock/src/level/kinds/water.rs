use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::{
    level::store::{Level, sources::add_source},
    space::{
        geometry::SANE,
        settings::{FlockSettings, Space},
    },
    warnings::Warnings,
};

/// The sea or a lake: everything below one level that is not [`Terrain`](crate::Terrain).
///
/// What it means to a species depends on its [`Medium`](crate::rules::Medium). It may rise and
/// fall. For water with a level of its own, see [`Pond`](crate::Pond). In [`Space::Xy`](crate::Space::Xy) it is ignored.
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

pub(super) fn plugin(app: &mut App) {
    add_source(app, sync_water);
}

fn sync_water(
    water: Option<Res<Water>>,
    mut level: ResMut<Level>,
    mut warnings: Local<Warnings<()>>,
) {
    warnings.next_round();
    let FlockSettings { space, length_unit, .. } = level.geometry.settings;
    level.waters.sea = match water.map(|water| water.level) {
        Some(surface) if surface.abs() <= SANE => {
            (space != Space::Xy).then(|| surface / length_unit)
        }
        Some(surface) => {
            warnings.warn((), format_args!("the Water is ignored: its level is {surface}"));
            None
        }
        None => None,
    };
}
