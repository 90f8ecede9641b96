//! Finding the animals where they are drawn. There is no index, so it costs nothing until it is asked.

#[cfg(feature = "picking")]
pub(crate) mod backend;
#[cfg(feature = "camera")]
pub(crate) mod picker;

use bevy_asset::Assets;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;
use bevy_transform::components::GlobalTransform;

use crate::{
    boids::{
        boid::{Position, Species},
        records::{Drawn, Progress},
    },
    profile::{SpeciesProfile, rules::habitat::Medium},
    space::{
        geometry::{SANE, shortened},
        settings::{FlockSettings, Space},
    },
};

/// How far the middle of a walker's body is above its feet, in spans.
const WALKER_HEIGHT: f32 = 0.35;

type Parts = (
    Entity,
    &'static Species,
    &'static Position,
    &'static Drawn,
    &'static GlobalTransform,
    Has<ChildOf>,
);

/// Finds the animals where they were last drawn, for shots and blasts. It finds near, far, sleeping and
/// dead ones, in any frame. Each call looks at every animal.
///
/// An animal counts as a ball as wide as its species' `appearance.span`, times its scale. Lengths are in
/// world units. In [`Space::Xy`], Z plays no part unless a path runs along it.
/// For what a wall stops, see [`LevelQuery::cast_ray`](crate::LevelQuery::cast_ray).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn blast(boids: DrawnBoids, mut commands: Commands) {
///     for hit in boids.in_sphere(Vec3::ZERO, 4.0) {
///         commands.entity(hit.entity).insert(Dead);
///     }
/// }
/// ```
#[derive(SystemParam)]
#[doc(alias("raycast", "hitscan", "shoot"))]
pub struct DrawnBoids<'w, 's> {
    boids: Query<'w, 's, Parts>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    settings: Res<'w, FlockSettings>,
}

/// An animal that [`DrawnBoids`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoidHit {
    /// The boid's entity.
    pub entity: Entity,
    /// The middle of its body, in world space.
    pub point: Vec3,
    /// How far its body is along the path, or from the centre of the sphere, in world units.
    pub distance: f32,
    /// How far the path's own line passes from its body, in world units. It is zero for a direct hit.
    pub miss: f32,
}

impl DrawnBoids<'_, '_> {
    /// The animals on the straight `path` from a point, the nearest first.
    pub fn on_ray(&self, from: Vec3, path: Vec3) -> Vec<BoidHit> {
        self.in_cone(from, path, [0.0; 2])
    }

    /// Like [`on_ray`](Self::on_ray), for a path that has these `radii` at its start and its end. It
    /// suits a thick bolt, or the spread of a shotgun.
    pub fn in_cone(&self, from: Vec3, path: Vec3, radii: [f32; 2]) -> Vec<BoidHit> {
        let Some(path) = shortened(path, SANE) else { return Vec::new() };
        let (axes, (direction, length)) = (self.axes(path), path.normalize_and_length());
        let spread = if length > 0.0 { (radii[1] - radii[0]) / length } else { 0.0 };
        self.find(|centre, radius| {
            let offset = (centre - from) * axes;
            let along = offset.dot(direction);
            let nearest = along.max(0.0).min(length);
            let gap = offset.distance(direction * nearest) - radius;
            (gap <= radii[0] + spread * nearest).then(|| {
                let half_chord =
                    (radius * radius - offset.distance_squared(direction * along)).max(0.0);
                ((along - half_chord.sqrt()).max(0.0).min(length), gap.max(0.0))
            })
        })
    }

    /// The animals that reach into a sphere, the nearest first.
    pub fn in_sphere(&self, centre: Vec3, radius: f32) -> Vec<BoidHit> {
        let axes = self.axes(Vec3::ZERO);
        self.find(|body, body_radius| {
            let gap = ((body - centre) * axes).length() - body_radius;
            (gap <= radius).then_some((gap.max(0.0), 0.0))
        })
    }

    fn axes(&self, path: Vec3) -> Vec3 {
        Vec3::new(1.0, 1.0, f32::from(self.settings.space != Space::Xy || path.z != 0.0))
    }

    /// `test` gives the distance and the miss for a body's centre and radius, if that is hit.
    fn find(&self, test: impl Fn(Vec3, f32) -> Option<(f32, f32)>) -> Vec<BoidHit> {
        let (mut hits, mut last) = (Vec::new(), None::<(&Species, Option<(f32, Vec3)>)>);
        self.boids.iter().for_each(|(entity, species, position, drawn, global, has_parent)| {
            last.take_if(|(last, _)| !last.is_same(species));
            let Some((radius, rise)) =
                last.get_or_insert_with(|| (species, self.ball_of(species))).1
            else {
                return;
            };
            // An app with no window may not propagate transforms.
            let origin = match drawn.progress {
                Progress::New => position.0,
                _ if has_parent => global.translation(),
                _ => drawn.translation,
            };
            let scale = global.affine().x_axis.length();
            let point = origin + rise * scale;
            if let Some((distance, miss)) = test(point, radius * scale) {
                hits.push(BoidHit { entity, point, distance, miss });
            }
        });
        hits.sort_by_cached_key(|hit| {
            (hit.distance.to_bits(), hit.point.to_array().map(f32::to_bits))
        });
        hits
    }

    /// The radius of a species' body, and the offset to its centre.
    fn ball_of(&self, species: &Species) -> Option<(f32, Vec3)> {
        let profile = self.profiles.get(&species.0)?;
        let span = profile.appearance.span * self.settings.length_unit;
        let stands = profile.habitat.medium == Medium::Ground && self.settings.space != Space::Xy;
        Some((span / 2.0, Vec3::Y * span * WALKER_HEIGHT * f32::from(stands)))
    }
}
