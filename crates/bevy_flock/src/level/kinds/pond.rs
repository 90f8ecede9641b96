use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};
use bevy_reflect::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};

use crate::{
    level::store::{
        Level,
        sources::{BAD_TRANSFORM, add_source},
        tracker::{Tracked, Tracker},
        waters::Basin,
    },
    space::{
        geometry::{Geometry, is_sane},
        settings::Space,
    },
};

/// Water with a level of its own: a mountain lake, a fountain or a fish tank.
///
/// It is a box whose top is centred on the entity, less any [`Terrain`](crate::Terrain) in it. It moves
/// and scales with the entity, and turns with it about Y. Swimmers that are in it stay in it, fliers
/// keep out, and walkers keep to its shore. Let ponds with one level overlap to make another shape.
/// In [`Space::Xy`] it is ignored.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::Pond;
/// let tarn = (Pond::new(Vec3::new(30.0, 5.0, 20.0)), Transform::from_xyz(0.0, 140.0, 0.0));
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("lake", "pool", "tank", "aquarium"))]
pub struct Pond {
    /// Its width along X, its depth and its width along Z, in world units.
    pub size: Vec3,
}

impl Pond {
    /// A pond of this [`size`](Self::size).
    pub fn new(size: Vec3) -> Self {
        Self { size }
    }

    fn basin(&self, transform: GlobalTransform, geometry: &Geometry) -> Option<Basin> {
        let (matrix, unit) = (transform.affine().matrix3, geometry.settings.length_unit);
        let scale =
            Vec3::new(matrix.x_axis.length(), matrix.y_axis.length(), matrix.z_axis.length());
        let (size, top) = (self.size * scale / unit, transform.translation());
        (is_sane(top) && is_sane(size) && size.cmpge(Vec3::ZERO).all()).then(|| Basin {
            centre: geometry.locate(top).xz(),
            along: matrix.x_axis.xz().normalize_or(Vec2::X),
            half_size: size.xz() / 2.0,
            surface: top.y / unit,
            bottom: top.y / unit - size.y,
        })
    }
}

pub(super) fn plugin(app: &mut App) {
    add_source(app.insert_resource(Tracked::<Pond>::default()), sync_ponds);
}

fn sync_ponds(mut tracker: Tracker<Pond>, mut level: ResMut<Level>) {
    let Level { geometry, waters, changes, .. } = &mut *level;
    tracker.update("pond", geometry, |entity, placed| {
        let placed = placed.filter(|_| geometry.settings.space != Space::Xy);
        let basin = placed.map(|pond| pond.value.basin(pond.transform, geometry));
        waters.set(entity, basin.flatten(), changes);
        if let Some(None) = basin { Err(BAD_TRANSFORM.into()) } else { Ok(()) }
    });
}
