//! Choosing between a `Camera2d` and a `Camera3d`.

use bevy::{camera::visibility::RenderLayers, ecs::system::SystemParam, prelude::*};
use bevy_flock::{FlockSettings, Space};

use super::lod::LodCamera;

type CameraData =
    (&'static Camera, Option<&'static RenderLayers>, Has<Camera2d>, &'static GlobalTransform);

#[derive(SystemParam)]
pub(super) struct Cameras<'w, 's> {
    all: Query<'w, 's, CameraData, Or<(With<Camera2d>, With<Camera3d>)>>,
}

impl Cameras<'_, '_> {
    /// Whether a `Camera2d`, or else a `Camera3d`, is active.
    pub fn has_active(&self, is_2d: bool) -> bool {
        self.all
            .iter()
            .any(|(camera, _, has_camera_2d, _)| camera.is_active && has_camera_2d == is_2d)
    }

    /// The active cameras of a kind that see these layers.
    pub fn lod_cameras(
        &self,
        layers: &RenderLayers,
        is_2d: bool,
    ) -> impl Iterator<Item = LodCamera> {
        self.all.iter().filter_map(move |(camera, camera_layers, has_camera_2d, transform)| {
            let sees = camera.is_active
                && has_camera_2d == is_2d
                && camera_layers.unwrap_or_default().intersects(layers);
            sees.then(|| LodCamera::new(camera, transform))
        })
    }

    /// Whether birds on these layers are drawn as sprites are, and not as 3D meshes. The kind of
    /// camera that sees them decides, and an active camera comes before one that is off. If both
    /// kinds see them, they are drawn in 2D only in a 2D world that is measured in pixels.
    pub fn is_2d(&self, layers: &RenderLayers, settings: &FlockSettings) -> bool {
        let (is_xy, is_in_pixels) = (settings.space == Space::Xy, settings.length_unit > 1.0);
        // For each kind of camera, whether any is active, or `None` if there is none of that kind.
        let [active_2d, active_3d] = [true, false].map(|is_2d| {
            let of_kind = self.all.iter().filter(|camera| camera.2 == is_2d);
            let seeing = of_kind.filter(|(_, camera_layers, ..)| {
                !is_xy || camera_layers.unwrap_or_default().intersects(layers)
            });
            seeing.map(|(camera, ..)| camera.is_active).max()
        });
        match (is_xy, is_in_pixels) {
            (true, true) => active_2d.is_some() && active_2d >= active_3d,
            // In a 3D world in metres, a `Camera2d` is for menus, even while the `Camera3d` is off.
            (false, false) => active_2d.is_some() && active_3d.is_none(),
            _ => active_2d > active_3d,
        }
    }
}
