//! What the shader knows of each camera.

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
    pub to_sun: Vec3,
    is_2d: f32,
    pub sunlight: Vec3,
    pub fog_start: f32,
    pub fog_colour: Vec4,
    pub fog_rates: Vec3,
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
    cameras: Extract<Query<(RenderEntity, Option<&RenderLayers>, Has<Camera2d>), With<Camera>>>,
    style: Extract<Res<BirdStyle>>,
    mut views: ResMut<Views>,
) {
    // The light of a scene that has none.
    let (to_sun, sunlight) = (vec3(-0.4, 0.5, 0.77), Vec3::ONE);
    views.min_pixels = style.min_pixels;
    views.cameras.clear();
    for (entity, layers, is_2d) in &cameras {
        if layers.unwrap_or_default().intersects(&style.layers) {
            let uniform = ViewUniform { to_sun, sunlight, is_2d: is_2d.into(), ..default() };
            views.cameras.insert(entity, (uniform, 0));
        }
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
