use bevy_asset::AssetId;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;

use crate::{
    perceive::search::Wanted,
    profile::SpeciesProfile,
    snapshot::{Body, Snapshot},
};

/// Answers "which boids are near this point?" from the index that the last step built.
///
/// So answers are as of the start of that step, and may name an entity that has since been
/// despawned. They leave out dead boids, and a far flock that sat that step out. For a shot, use
/// [`DrawnBoids`](crate::DrawnBoids). Lengths are in world units. In a plane, the unused axis is ignored.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// fn net(boids: NearbyBoids, mut commands: Commands) {
///     for boid in boids.within(Vec3::ZERO, 2.0) {
///         commands.entity(boid.entity).try_despawn();
///     }
/// }
/// ```
#[derive(SystemParam)]
#[doc(alias = "query")]
pub struct NearbyBoids<'w> {
    snapshot: Res<'w, Snapshot>,
}

/// A boid that [`NearbyBoids`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearbyBoid {
    /// The boid's entity.
    pub entity: Entity,
    /// The boid's species.
    pub species: AssetId<SpeciesProfile>,
    /// The shortest offset from the point to the boid, in world units.
    pub offset: Vec3,
}

impl NearbyBoids<'_> {
    /// Every boid within `radius` of `point`, in no particular order.
    pub fn within(&self, point: Vec3, radius: f32) -> impl Iterator<Item = NearbyBoid> {
        self.snapshot
            .search(point, radius, Wanted::Within(usize::MAX))
            .map(move |found| self.describe(point, found))
    }

    /// The boid that is nearest to `point`, if one is within `radius`.
    pub fn nearest(&self, point: Vec3, radius: f32) -> Option<NearbyBoid> {
        let found = self
            .snapshot
            .search(point, radius, Wanted::Nearest(1))
            .map(|found| self.describe(point, found));
        found.min_by(|a, b| a.offset.length_squared().total_cmp(&b.offset.length_squared()))
    }

    fn describe(&self, point: Vec3, body: &Body) -> NearbyBoid {
        let geometry = &self.snapshot.geometry;
        NearbyBoid {
            entity: self.snapshot.entity_of(body),
            species: self.snapshot.population_of(body).species,
            offset: geometry.offset(geometry.locate(point), body.position())
                * geometry.settings.length_unit,
        }
    }
}
