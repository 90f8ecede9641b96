//! Birds for a `Camera2d`. Unless they are blended they write depth, so each sorts by its own Z.

use bevy::{
    material::AlphaMode,
    mesh::MeshVertexBufferLayoutRef,
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
    sprite_render::{
        AlphaMode2d, Material2d, Material2dKey, Material2dPlugin, SpriteRenderPlugin,
        check_entities_needing_specialization,
    },
};

use super::{
    Stage,
    alpha::Alpha,
    batches::{self, BatchMaterial},
    instanced_mesh,
    model_cache::{BatchUniforms, MaterialParams, ModelPart, ShaderVariant},
    model_data::SourceMaterial,
};
use crate::compat::shaders;

/// The material of the batches that are drawn for a `Camera2d`.
#[derive(Asset, AsBindGroup, TypePath, Clone)]
#[bind_group_data(PipelineKey)]
#[type_path = "bevy_flock_render"]
struct FlatBirds {
    #[uniform(0)]
    colour: LinearRgba,
    #[texture(1)]
    #[sampler(2)]
    texture: Option<Handle<Image>>,
    /// Only X is used. WebGL2 wants the size of a uniform to be a multiple of 16 bytes.
    #[uniform(3)]
    cutoff: Vec4,
    #[uniform(100)]
    uniforms: BatchUniforms,
    #[texture(101, sample_type = "u_int", visibility(vertex))]
    instance_texture: Handle<Image>,
    key: PipelineKey,
}

/// What the pipeline is specialised for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PipelineKey {
    variant: ShaderVariant,
    alpha: Alpha,
    /// Whether the faces that look away are culled. An open shape such as a quad keeps its back, as
    /// a sprite does.
    is_one_sided: bool,
}

impl From<&FlatBirds> for PipelineKey {
    fn from(material: &FlatBirds) -> Self {
        material.key
    }
}

pub(super) fn add(app: &mut App) {
    if !app.is_plugin_added::<SpriteRenderPlugin>() {
        return;
    }
    shaders::embed(app, "flat", include_str!("flat.wgsl"));
    app.add_plugins(Material2dPlugin::<FlatBirds>::default()).add_systems(
        PostUpdate,
        batches::update_entities::<FlatBirds>
            .in_set(Stage::Batches)
            .before(check_entities_needing_specialization::<FlatBirds>),
    );
}

impl BatchMaterial for FlatBirds {
    const IS_2D: bool = true;
    type Mesh = Mesh2d;
    type MeshMaterial = MeshMaterial2d<Self>;

    fn new(
        part: &ModelPart,
        MaterialParams { uniforms, variant, instance_texture }: MaterialParams,
    ) -> Self {
        let make = |colour, texture, mode, is_one_sided| {
            let (alpha, cutoff) = Alpha::of(mode);
            let key = PipelineKey { variant, alpha, is_one_sided };
            Self { colour, texture, cutoff: Vec4::splat(cutoff), uniforms, instance_texture, key }
        };
        match &part.source_material {
            SourceMaterial::SpeciesColour => {
                make(LinearRgba::WHITE, None, AlphaMode::Opaque, false)
            }
            SourceMaterial::Image(image, mode) => {
                make(LinearRgba::WHITE, Some(image.clone()), *mode, false)
            }
            #[cfg(feature = "3d")]
            SourceMaterial::Standard(_, base) => {
                let (colour, texture) = (base.base_color.into(), base.base_color_texture.clone());
                let is_culled = base.cull_mode == Some(bevy::render::render_resource::Face::Back);
                make(colour, texture, base.alpha_mode, is_culled && part.is_closed)
            }
        }
    }
}

impl Material2d for FlatBirds {
    fn vertex_shader() -> ShaderRef {
        shaders::path("flat").into()
    }

    fn fragment_shader() -> ShaderRef {
        shaders::path("flat").into()
    }

    fn alpha_mode(&self) -> AlphaMode2d {
        self.key.alpha.pass()
    }

    fn specialize(
        #[cfg(bevy_020)] _: &bevy::sprite_render::Material2dPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: Material2dKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let PipelineKey { variant, alpha, is_one_sided } = key.bind_group_data;
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader_defs.extend(variant.is_bundled.then(|| "BIRD_BUNDLED".into()));
            fragment.shader_defs.extend(is_one_sided.then(|| "BIRD_ONE_SIDED".into()));
        }
        alpha.specialize(descriptor);
        instanced_mesh::specialize(descriptor, layout, variant)
    }
}
