//! What the shader knows of each camera, the light and the fog.

use bevy::{
    camera::visibility::RenderLayers,
    platform::collections::HashMap,
    prelude::*,
    render::{
        Extract,
        render_resource::{
            BindGroup, BindGroupEntries, DynamicUniformBuffer, PipelineCache, ShaderType,
        },
        renderer::{RenderDevice, RenderQueue},
        sync_world::RenderEntity,
        view::ExtractedView,
    },
};

use crate::{BirdStyle, pipeline::BirdPipeline};

/// The shader's `View`.
#[derive(ShaderType, Clone, Default)]
pub(crate) struct ViewUniform {
    clip_from_world: Mat4,
    eye: Vec3,
    min_span: f32,
    to_sun: Vec3,
    is_2d: f32,
    sunlight: Vec3,
    fog_start: f32,
    fog_colour: Vec4,
    fog_rates: Vec3,
}

/// The cameras that see the birds.
#[derive(Resource, Default)]
pub(crate) struct Views {
    /// Each one's values, and their offset in the buffer.
    pub cameras: HashMap<Entity, (ViewUniform, u32)>,
    pub bind_group: Option<BindGroup>,
    buffer: DynamicUniformBuffer<ViewUniform>,
    min_pixels: f32,
}

pub(crate) fn extract(
    cameras: Extract<
        Query<
            (RenderEntity, Option<&DistanceFog>, Option<&RenderLayers>, Has<Camera2d>),
            With<Camera>,
        >,
    >,
    lights: Extract<Query<(&DirectionalLight, &GlobalTransform)>>,
    style: Extract<Res<BirdStyle>>,
    mut views: ResMut<Views>,
) {
    let sun = lights.iter().max_by(|a, b| a.0.illuminance.total_cmp(&b.0.illuminance));
    let (to_sun, sunlight) = sun
        .map_or((vec3(-0.4, 0.5, 0.77), Vec3::ONE), |(light, transform)| {
            (*transform.back(), light.color.to_linear().to_vec3())
        });
    views.min_pixels = style.min_pixels;
    views.cameras.clear();
    for (entity, fog, layers, is_2d) in &cameras {
        if !layers.unwrap_or_default().intersects(&style.layers) {
            continue;
        }
        let (fog_start, fog_rates) = match fog.map(|fog| &fog.falloff) {
            None => (0.0, Vec3::ZERO),
            Some(FogFalloff::Linear { start, end }) => (*start, Vec3::X / (end - start).max(1e-6)),
            Some(FogFalloff::Exponential { density }) => (0.0, Vec3::Y * *density),
            Some(FogFalloff::ExponentialSquared { density }) => (0.0, Vec3::Z * *density),
            Some(FogFalloff::Atmospheric { extinction, .. }) => {
                (0.0, Vec3::Y * extinction.element_sum() / 3.0)
            }
        };
        let fog_colour = fog.map_or(Vec4::ZERO, |fog| fog.color.to_linear().to_vec4());
        let uniform = ViewUniform {
            to_sun,
            sunlight,
            is_2d: is_2d.into(),
            fog_start,
            fog_colour,
            fog_rates,
            ..default()
        };
        views.cameras.insert(entity, (uniform, 0));
    }
}

pub(crate) fn prepare(
    mut views: ResMut<Views>,
    extracted: Query<&ExtractedView>,
    (pipeline, cache): (Res<BirdPipeline>, Res<PipelineCache>),
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
) {
    let Views { cameras, bind_group, buffer, min_pixels } = &mut *views;
    buffer.clear();
    for (&entity, (uniform, offset)) in cameras {
        let Ok(view) = extracted.get(entity) else { continue };
        let from_parts = || view.clip_from_view * view.world_from_view.to_matrix().inverse();
        uniform.clip_from_world = view.clip_from_world.unwrap_or_else(from_parts);
        uniform.eye = view.world_from_view.translation();
        uniform.min_span = *min_pixels * 2.0
            / (view.viewport.w as f32 * view.clip_from_view.y_axis.y)
            * view.world_from_view.scale().y;
        *offset = buffer.push(uniform);
    }
    buffer.write_buffer(&device, &queue);
    let layout = cache.get_bind_group_layout(&pipeline.layout);
    *bind_group = buffer.binding().map(|binding| {
        device.create_bind_group("birds", &layout, &BindGroupEntries::single(binding))
    });
}
