use bevy::{
    asset::load_embedded_asset,
    core_pipeline::{core_2d::CORE_2D_DEPTH_FORMAT, core_3d::CORE_3D_DEPTH_FORMAT},
    mesh::VertexBufferLayout,
    prelude::*,
    render::render_resource::{binding_types::uniform_buffer, *},
};

use crate::view::ViewUniform;

#[derive(Resource)]
pub(crate) struct BirdPipeline {
    pub layout: BindGroupLayoutDescriptor,
    shader: Handle<Shader>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    pub format: TextureFormat,
    pub samples: u32,
    pub is_2d: bool,
}

pub(crate) fn init(mut commands: Commands, assets: Res<AssetServer>) {
    let entries = BindGroupLayoutEntries::single(
        ShaderStages::VERTEX_FRAGMENT,
        uniform_buffer::<ViewUniform>(true),
    );
    commands.insert_resource(BirdPipeline {
        layout: BindGroupLayoutDescriptor::new("birds", &entries),
        shader: load_embedded_asset!(&*assets, "bird.wgsl"),
    });
}

impl SpecializedRenderPipeline for BirdPipeline {
    type Key = Target;

    fn specialize(&self, target: Target) -> RenderPipelineDescriptor {
        use VertexFormat::*;
        let mesh = VertexBufferLayout::from_vertex_formats(
            VertexStepMode::Vertex,
            [Float32x3, Float32, Float32],
        );
        let birds = VertexBufferLayout::from_vertex_formats(
            VertexStepMode::Instance,
            [Float32x3, Float32, Snorm16x4, Unorm8x4, Unorm8x4],
        );
        RenderPipelineDescriptor {
            label: Some("birds".into()),
            layout: vec![self.layout.clone()],
            vertex: VertexState {
                shader: self.shader.clone(),
                buffers: vec![mesh, birds.offset_locations_by(3)],
                ..default()
            },
            fragment: Some(FragmentState {
                shader: self.shader.clone(),
                targets: vec![Some(target.format.into())],
                ..default()
            }),
            depth_stencil: Some(DepthStencilState {
                format: if target.is_2d { CORE_2D_DEPTH_FORMAT } else { CORE_3D_DEPTH_FORMAT },
                depth_write_enabled: Some(!target.is_2d),
                depth_compare: Some(CompareFunction::GreaterEqual),
                stencil: default(),
                bias: default(),
            }),
            multisample: MultisampleState { count: target.samples, ..default() },
            ..default()
        }
    }
}
