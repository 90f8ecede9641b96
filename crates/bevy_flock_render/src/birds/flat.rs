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
    copies,
    outfit::Paint,
    shape_cache::{Part, Setting, Tuning, Variant},
    sheets::{self, SheetMaterial},
};
use crate::compat::shaders;

#[derive(Asset, AsBindGroup, TypePath, Clone)]
#[bind_group_data(Key)]
#[type_path = "bevy_flock_render"]
struct FlatBirds {
    #[uniform(0)]
    colour: LinearRgba,
    #[texture(1)]
    #[sampler(2)]
    texture: Option<Handle<Image>>,
    /// Only X is used. WebGL2 wants uniforms in whole sixteens of bytes.
    #[uniform(3)]
    cutoff: Vec4,
    #[uniform(100)]
    tuning: Tuning,
    #[texture(101, sample_type = "u_int", visibility(vertex))]
    records: Handle<Image>,
    key: Key,
}

/// What the pipeline is made for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    variant: Variant,
    alpha: Alpha,
    /// Whether the faces that look away are left out. A card keeps its back, as a sprite does.
    is_one_sided: bool,
}

impl From<&FlatBirds> for Key {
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
        sheets::arrange::<FlatBirds>
            .in_set(Stage::Sheets)
            .before(check_entities_needing_specialization::<FlatBirds>),
    );
}

impl SheetMaterial for FlatBirds {
    const IS_FLAT: bool = true;
    type Mesh = Mesh2d;
    type Worn = MeshMaterial2d<Self>;

    fn new(part: &Part, Setting { tuning, variant, records }: Setting) -> Self {
        let make = |colour, texture, mode, is_one_sided| {
            let (alpha, cutoff) = Alpha::of(mode);
            let key = Key { variant, alpha, is_one_sided };
            Self { colour, texture, cutoff: Vec4::splat(cutoff), tuning, records, key }
        };
        match &part.paint {
            Paint::Dye => make(LinearRgba::WHITE, None, AlphaMode::Opaque, false),
            Paint::Picture(image, mode) => {
                make(LinearRgba::WHITE, Some(image.clone()), *mode, false)
            }
            #[cfg(feature = "3d")]
            Paint::Material(_, base) => {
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
        let Key { variant, alpha, is_one_sided } = key.bind_group_data;
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader_defs.extend(variant.is_bundled.then(|| "BIRD_BUNDLED".into()));
            fragment.shader_defs.extend(is_one_sided.then(|| "BIRD_ONE_SIDED".into()));
        }
        alpha.specialize(descriptor);
        copies::specialize(descriptor, layout, variant)
    }
}
