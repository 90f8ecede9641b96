//! The scene's sunlight, and each camera's fog.

use bevy::{
    prelude::*,
    render::{Extract, sync_world::RenderEntity},
};

use crate::view::Views;

pub(crate) fn extract(
    lights: Extract<Query<(&DirectionalLight, &GlobalTransform)>>,
    fogs: Extract<Query<(RenderEntity, &DistanceFog)>>,
    mut views: ResMut<Views>,
) {
    if let Some((sun, transform)) =
        lights.iter().max_by(|a, b| a.0.illuminance.total_cmp(&b.0.illuminance))
    {
        for (view, _) in views.cameras.values_mut() {
            (view.to_sun, view.sunlight) = (*transform.back(), sun.color.to_linear().to_vec3());
        }
    }
    for (camera, fog) in &fogs {
        let Some((view, _)) = views.cameras.get_mut(&camera) else { continue };
        view.fog_colour = fog.color.to_linear().to_vec4();
        (view.fog_start, view.fog_rates) = match fog.falloff {
            FogFalloff::Linear { start, end } => (start, Vec3::X / (end - start).max(1e-6)),
            FogFalloff::Exponential { density } => (0.0, Vec3::Y * density),
            FogFalloff::ExponentialSquared { density } => (0.0, Vec3::Z * density),
            FogFalloff::Atmospheric { extinction, .. } => {
                (0.0, Vec3::Y * extinction.element_sum() / 3.0)
            }
        };
    }
}
