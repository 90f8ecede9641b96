//! Choosing between a `Camera2d` and a `Camera3d`.

use bevy::{camera::visibility::RenderLayers, ecs::system::SystemParam, prelude::*};
use bevy_flock::{FlockSettings, Space};

use super::details::Eye;

type Parts =
    (&'static Camera, Option<&'static RenderLayers>, Has<Camera2d>, &'static GlobalTransform);

#[derive(SystemParam)]
pub(super) struct Cameras<'w, 's> {
    all: Query<'w, 's, Parts, Or<(With<Camera2d>, With<Camera3d>)>>,
}

impl Cameras<'_, '_> {
    /// Whether a `Camera2d`, or else a `Camera3d`, is active.
    pub fn has_active(&self, is_2d: bool) -> bool {
        self.all.iter().any(|(camera, _, own, _)| camera.is_active && own == is_2d)
    }

    /// The active cameras of a kind that see these layers.
    pub fn eyes(&self, layers: &RenderLayers, is_2d: bool) -> impl Iterator<Item = Eye> {
        self.all.iter().filter_map(move |(camera, own, kind, place)| {
            let sees =
                camera.is_active && kind == is_2d && own.unwrap_or_default().intersects(layers);
            sees.then(|| Eye::new(camera, place))
        })
    }

    /// Whether birds on these layers stand for sprites, and not for 3D meshes. The kind of camera
    /// that sees them decides, and an active one comes before one that is off. If both kinds do,
    /// only a 2D world that is measured in pixels has sprites.
    pub fn is_flat(&self, layers: &RenderLayers, settings: &FlockSettings) -> bool {
        let (is_xy, is_in_pixels) = (settings.space == Space::Xy, settings.length_unit > 1.0);
        // Whether any of a kind is active, or `None` if there is none of that kind.
        let [flat, solid] = [true, false].map(|is_2d| {
            let of_kind = self.all.iter().filter(|camera| camera.2 == is_2d);
            let seeing =
                of_kind.filter(|(_, own, ..)| !is_xy || own.unwrap_or_default().intersects(layers));
            seeing.map(|(camera, ..)| camera.is_active).max()
        });
        match (is_xy, is_in_pixels) {
            (true, true) => flat.is_some() && flat >= solid,
            // In a 3D world in metres, a `Camera2d` is for menus, even while the `Camera3d` is off.
            (false, false) => flat.is_some() && solid.is_none(),
            _ => flat > solid,
        }
    }
}
