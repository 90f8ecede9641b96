//! Birds for a `Camera2d`. They are opaque and write depth, so each sorts by its own Z.

use bevy::{
    mesh::MeshVertexBufferLayoutRef,
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
    sprite_render::{
        Material2d, Material2dKey, Material2dPlugin, SpriteRenderPlugin,
        check_entities_needing_specialization,
    },
};

use super::{
    Stage, copies,
    sheets::{self, SheetMaterial},
    wardrobe::{Outfit, Setting, Tuning, Variant},
};
use crate::compat::shaders;

#[derive(Asset, AsBindGroup, TypePath, Clone)]
#[bind_group_data(Variant)]
#[type_path = "bevy_flock_render"]
struct FlatBirds {
    #[uniform(0)]
    colour: LinearRgba,
    #[texture(1)]
    #[sampler(2)]
    texture: Option<Handle<Image>>,
    #[uniform(100)]
    tuning: Tuning,
    #[texture(101, sample_type = "u_int", visibility(vertex))]
    records: Handle<Image>,
    variant: Variant,
}

impl From<&FlatBirds> for Variant {
    fn from(material: &FlatBirds) -> Self {
        material.variant
    }
}

pub(super) fn add(app: &mut App) {
    if !app.is_plugin_added::<SpriteRenderPlugin>() {
        return;
    }
    shaders::embed(app, "flat", include_str!("flat.wgsl"));
    app.add_plugins(Material2dPlugin::<FlatBirds>::default()).add_systems(
        PostUpdate,
        sheets::arrange::<FlatBirds>
            .in_set(Stage::Sheets)
            .before(check_entities_needing_specialization::<FlatBirds>),
    );
}

impl SheetMaterial for FlatBirds {
    const IS_FLAT: bool = true;
    type Mesh = Mesh2d;
    type Worn = MeshMaterial2d<Self>;

    #[cfg_attr(not(feature = "3d"), expect(unused_variables))]
    fn new(outfit: &Outfit, Setting { tuning, variant, records }: Setting) -> Self {
        #[cfg(feature = "3d")]
        if let Some(base) = &outfit.base {
            let (colour, texture) = (base.base_color.into(), base.base_color_texture.clone());
            return Self { colour, texture, tuning, variant, records };
        }
        Self { colour: LinearRgba::WHITE, texture: None, tuning, variant, records }
    }
}

impl Material2d for FlatBirds {
    fn vertex_shader() -> ShaderRef {
        shaders::path("flat").into()
    }

    fn fragment_shader() -> ShaderRef {
        shaders::path("flat").into()
    }

    fn specialize(
        #[cfg(bevy_020)] _: &bevy::sprite_render::Material2dPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: Material2dKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        copies::specialize(descriptor, layout, key.bind_group_data)
    }
}
