use std::any::TypeId;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Mat3A, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};

use crate::{
    boids::loading,
    level::store::{
        Level,
        areas::{Area, PlacedArea, SpeciesKey},
        bounds_index::BoundingVolume,
        motion::with_depth,
        sources::{BAD_TRANSFORM, add_source},
        tracker::{Tracked, Tracker},
    },
    quantity::InvalidValue,
    space::geometry::{Geometry, is_sane},
};

/// Makes an area dearer or cheaper to cross, for animals on their way to a [`Goal`](crate::Goal).
///
/// It is centred on the entity, and moves, turns and scales with it. In 3D it has to reach the floor
/// that walkers stand on. Where areas overlap, the dearest counts, or if none is dear the cheapest.
/// An animal still crosses a dear area if that is its only way.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::RouteCost;
/// let torch = RouteCost::sphere(3.0, 20.0).for_species(["rat"]);
/// let road = RouteCost::cuboid(Vec3::new(80.0, 4.0, 3.0), 0.4);
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("area", "road", "penalty", "nav modifier"))]
pub struct RouteCost {
    /// Its full length along each local axis, in world units.
    pub size: Vec3,
    /// Whether it is the ball that fits in that box, and not the box itself.
    pub is_round: bool,
    /// How many metres of open ground a metre of it counts as, from 0.1 to 100.
    pub factor: f32,
    /// The names of the species that it applies to. If there are none, it applies to all.
    pub species: Vec<String>,
}

impl RouteCost {
    /// A box of this [`size`](Self::size) and [`factor`](Self::factor), for all species.
    pub fn cuboid(size: Vec3, factor: f32) -> Self {
        Self { size, is_round: false, factor, species: Vec::new() }
    }

    /// A ball of this `radius` in world units, with this [`factor`](Self::factor), for all species.
    pub fn sphere(radius: f32, factor: f32) -> Self {
        Self { is_round: true, ..Self::cuboid(Vec3::splat(2.0 * radius), factor) }
    }

    /// Limits it to the species with these names.
    pub fn for_species(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { species: names.into_iter().map(Into::into).collect(), ..self }
    }

    pub(super) fn placed(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Result<PlacedArea, String> {
        InvalidValue::unless_between("factor", self.factor, 0.1, 100.0)
            .map_err(|error| error.to_string())?;
        // In a plane, the size along the unused axis is often given as zero.
        let half = Vec3::select(geometry.axes.cmpgt(Vec3::ZERO), self.size / 2.0, Vec3::ONE);
        let matrix3 = with_depth(transform.affine().matrix3)
            * Mat3A::from_diagonal(half / geometry.settings.length_unit);
        let centre = geometry.locate(transform.translation());
        let to_local = Affine3A { matrix3, translation: centre.into() }.inverse();
        let extent = matrix3.abs() * Vec3::ONE;
        if !(half.min_element() > 0.0 && is_sane(centre) && is_sane(extent) && to_local.is_finite())
        {
            return Err(BAD_TRANSFORM.into());
        }
        let named = self.species.iter().map(|name| SpeciesKey::of(name));
        Ok(PlacedArea {
            area: Area { to_local, is_round: self.is_round, factor: self.factor },
            bounds: BoundingVolume::round(centre, extent, extent.length()),
            species: named.chain(self.species.is_empty().then(SpeciesKey::default)).collect(),
        })
    }
}

pub(super) fn plugin(app: &mut App) {
    loading::load_whole::<RouteCost>(app);
    add_source(app.insert_resource(Tracked::<RouteCost>::default()), sync_areas);
}

fn sync_areas(mut tracker: Tracker<RouteCost>, mut level: ResMut<Level>) {
    let Level { geometry, areas, changes, .. } = &mut *level;
    tracker.update("route cost", geometry, |entity, placed| {
        let area = placed.map(|cost| cost.value.placed(cost.transform, geometry)).transpose();
        areas.set((entity, TypeId::of::<RouteCost>(), 0), area.clone().ok().flatten(), changes);
        area.map(drop)
    });
}
