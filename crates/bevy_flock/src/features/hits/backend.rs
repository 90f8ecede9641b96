//! Animals in Bevy's picking.

use bevy_app::prelude::*;
use bevy_camera::Camera;
use bevy_ecs::prelude::*;
use bevy_picking::backend::prelude::*;

use crate::features::hits::picker::BoidPicker;

/// Lets Bevy's picking find boids, however they are drawn, so that they get its pointer events.
/// It leaves out those with `Pickable::IGNORE`. It needs the `picking` feature, and Bevy's own
/// picking plugins, which are among the `DefaultPlugins`.
///
/// In each frame it looks at every animal once for each pointer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlockPickingPlugin {
    /// How far from an animal the pointer may be, in logical pixels. By default it is 8.
    pub tolerance: f32,
}

impl Default for FlockPickingPlugin {
    fn default() -> Self {
        Self { tolerance: 8.0 }
    }
}

impl Plugin for FlockPickingPlugin {
    fn build(&self, _: &mut App) {}

    fn finish(&self, app: &mut App) {
        if !app.world().contains_resource::<RayMap>() {
            return log::warn!(
                "no boid can be picked: FlockPickingPlugin needs Bevy's `DefaultPickingPlugins`"
            );
        }
        let report = report_hits.with_input(self.tolerance);
        app.add_systems(PreUpdate, report.in_set(PickingSystems::Backend));
    }
}

fn report_hits(
    InMut(tolerance): InMut<f32>,
    (rays, picker): (Res<RayMap>, BoidPicker),
    (pointers, cameras): (Query<(&PointerId, &PointerLocation)>, Query<&Camera>),
    pickables: Query<&Pickable>,
    mut hits: MessageWriter<PointerHits>,
) {
    let is_wanted = |boid| pickables.get(boid).ok().is_none_or(|pickable| pickable.is_hoverable);
    hits.write_batch(rays.iter().filter_map(|(ray, _)| {
        let (_, location) = pointers.iter().find(|(id, _)| **id == ray.pointer)?;
        let hit =
            picker.among(ray.camera, (location.location()?.position, *tolerance), &is_wanted)?;
        let data = HitData::new(ray.camera, hit.distance, Some(hit.point), None);
        let order = cameras.get(ray.camera).ok()?.order as f32;
        Some(PointerHits::new(ray.pointer, vec![(hit.entity, data)], order))
    }));
}
