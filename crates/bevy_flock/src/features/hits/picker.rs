//! The animal at a place on the screen.

use bevy_camera::{
    Camera, Camera2d, Camera3d,
    visibility::{RenderLayers, Visibility},
};
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec2;
use bevy_transform::components::GlobalTransform;

use crate::{
    boids::{flock::Flock, roost::Home},
    features::hits::{BoidHit, DrawnBoids},
    space::settings::Space,
};

/// How far a camera is taken to see, in world units.
const FARTHEST: f32 = 1e7;

type Looks = (
    Option<&'static Visibility>,
    Option<&'static RenderLayers>,
    Option<&'static ChildOf>,
    Option<&'static Home>,
);

/// Finds the animal at a place on the screen. It is the hit test of `FlockPickingPlugin`, for a tool that
/// wants no pointer events sent. It needs the `camera` feature.
#[derive(SystemParam)]
pub struct BoidPicker<'w, 's> {
    boids: DrawnBoids<'w, 's>,
    cameras:
        Query<'w, 's, (&'static Camera, &'static GlobalTransform, Option<&'static RenderLayers>)>,
    cameras_2d: Query<'w, 's, (), With<Camera2d>>,
    cameras_3d: Query<'w, 's, (), With<Camera3d>>,
    looks: Query<'w, 's, Looks>,
    flocks: Query<'w, 's, (), With<Flock>>,
}

impl BoidPicker<'_, '_> {
    /// The nearest animal that a `camera` shows at a `position` in its window or, failing that, the one
    /// that is closest to that within a `tolerance`. Both are in logical pixels. An animal is left out if
    /// it, an ancestor or its flock is hidden, or in other `RenderLayers`. In a 3D game, a `Camera2d` is taken to be for menus, and finds none.
    pub fn at(&self, camera: Entity, position: Vec2, tolerance: f32) -> Option<BoidHit> {
        self.among(camera, (position, tolerance), &|_| true)
    }

    pub(super) fn among(
        &self,
        camera: Entity,
        (position, tolerance): (Vec2, f32),
        is_wanted: &dyn Fn(Entity) -> bool,
    ) -> Option<BoidHit> {
        let is_3d_game = self.boids.settings.space != Space::Xy && !self.cameras_3d.is_empty();
        if is_3d_game && self.cameras_2d.contains(camera) {
            return None;
        }
        let (camera, transform, layers) = self.cameras.get(camera).ok()?;
        camera.logical_viewport_rect().filter(|viewport| viewport.contains(position))?;
        let ray = camera.viewport_to_world(transform, position).ok()?;
        let edge = camera.viewport_to_world(transform, position + Vec2::X * tolerance).ok()?;
        let (radius, spread) =
            (ray.origin.distance(edge.origin), ray.direction.distance(*edge.direction));
        let radii = [radius, radius + spread * FARTHEST];
        let hits = self.boids.in_cone(ray.origin, ray.direction * FARTHEST, radii).into_iter();
        hits.filter(|hit| {
            is_wanted(hit.entity) && self.is_shown(hit.entity, layers.unwrap_or_default())
        })
        .min_by_key(|hit| (hit.miss / (radius + spread * hit.distance).max(1e-9)).to_bits())
    }

    fn is_shown(&self, boid: Entity, camera_layers: &RenderLayers) -> bool {
        let upwards = |first: Option<Entity>| {
            let first = first.and_then(|first| self.looks.get(first).ok());
            std::iter::successors(first, |(_, _, parent, _)| {
                self.looks.get(parent.as_ref()?.parent()).ok()
            })
            .take(1024)
        };
        let home = self.looks.get(boid).ok().and_then(|(.., home)| Some(home?.0));
        let flock = home.filter(|&home| self.flocks.contains(home));
        let chain = || upwards(Some(boid)).chain(upwards(flock));
        let mut visibilities = chain().filter_map(|(visibility, ..)| visibility);
        visibilities.find(|&&visibility| visibility != Visibility::Inherited)
            != Some(&Visibility::Hidden)
            && chain()
                .find_map(|(_, layers, ..)| layers)
                .is_none_or(|layers| layers.intersects(camera_layers))
    }
}
