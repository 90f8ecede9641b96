//! Birds for a `Camera3d`: Bevy's standard material, with a vertex shader of ours.

use bevy::{
    light::{IrradianceVolume, RectLight},
    mesh::MeshVertexBufferLayoutRef,
    pbr::{
        ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline,
        PbrPlugin, check_entities_needing_specialization,
    },
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{
    Stage,
    batches::{self, BatchMaterial, IsUnlit},
    instanced_mesh,
    model_cache::{BatchUniforms, MaterialParams, ModelPart, ShaderVariant},
    model_data::SourceMaterial,
};
use crate::compat::shaders;

type Solid = ExtendedMaterial<StandardMaterial, SolidBirds>;

/// What batches add to the standard material. Saved worlds name this type, so it keeps its name and
/// its fields' names.
#[derive(Asset, AsBindGroup, Reflect, Clone)]
#[reflect(opaque)]
#[bind_group_data(ShaderVariant)]
#[type_path = "bevy_flock_render"]
struct SolidBirds {
    #[uniform(100)]
    tuning: BatchUniforms,
    /// The instance texture.
    #[texture(101, sample_type = "u_int", visibility(vertex))]
    records: Handle<Image>,
    variant: ShaderVariant,
}

impl From<&SolidBirds> for ShaderVariant {
    fn from(material: &SolidBirds) -> Self {
        material.variant
    }
}

pub(super) fn add(app: &mut App) {
    if !app.is_plugin_added::<PbrPlugin>() {
        return;
    }
    shaders::embed(app, "solid", include_str!("solid.wgsl"));
    app.add_plugins(MaterialPlugin::<Solid>::default()).init_resource::<IsUnlit>().add_systems(
        PostUpdate,
        (look_for_light, batches::update_entities::<Solid>)
            .chain()
            .in_set(Stage::Batches)
            .before(check_entities_needing_specialization::<Solid>),
    );
}

type DirectLight = Or<(With<DirectionalLight>, With<PointLight>, With<SpotLight>, With<RectLight>)>;
type IndirectLight = Or<(With<AmbientLight>, With<EnvironmentMapLight>, With<IrradianceVolume>)>;

fn look_for_light(
    lights: Query<(), Or<(DirectLight, IndirectLight)>>,
    ambient: Option<Res<GlobalAmbientLight>>,
    mut is_unlit: ResMut<IsUnlit>,
) {
    let usual = GlobalAmbientLight::default();
    let is_untouched = ambient
        .is_none_or(|light| (light.brightness, light.color) == (usual.brightness, usual.color));
    is_unlit.0 = lights.is_empty() && is_untouched;
}

impl BatchMaterial for Solid {
    const IS_2D: bool = false;
    type Mesh = Mesh3d;
    type MeshMaterial = MeshMaterial3d<Self>;

    fn new(
        part: &ModelPart,
        MaterialParams { uniforms, mut variant, instance_texture }: MaterialParams,
    ) -> Self {
        let mut base = match &part.source_material {
            SourceMaterial::Standard(_, base) => (**base).clone(),
            _ => StandardMaterial {
                perceptual_roughness: 1.0,
                reflectance: 0.0,
                double_sided: true,
                cull_mode: None,
                ..default()
            },
        };
        variant.is_unlit &= !base.unlit;
        base.unlit |= variant.is_unlit;
        Self {
            base,
            extension: SolidBirds { tuning: uniforms, records: instance_texture, variant },
        }
    }
}

impl MaterialExtension for SolidBirds {
    fn vertex_shader() -> ShaderRef {
        shaders::path("solid").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        shaders::path("solid").into()
    }

    fn deferred_vertex_shader() -> ShaderRef {
        shaders::path("solid").into()
    }

    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let (variant, vertex) = (key.bind_group_data, &descriptor.vertex);
        if variant.is_bundled
            && variant.is_unlit
            && !vertex.shader_defs.contains(&"PREPASS_PIPELINE".into())
            && let Some(fragment) = &mut descriptor.fragment
        {
            fragment.shader = vertex.shader.clone();
        }
        instanced_mesh::specialize(descriptor, layout, variant)
    }
}

#[cfg(test)]
mod tests {
    /// Software renderers round alike in every pass, so their pictures would not show a missing
    /// `@invariant`.
    #[test]
    fn the_vertex_stage_of_each_pass_gives_an_invariant_position() {
        let source = include_str!("solid.wgsl");
        let output = source.split("fn vertex(corner: Corner) -> ").nth(1).unwrap();
        let declaration = format!("struct {} {{", output.split(' ').next().unwrap());
        let first_members: Vec<_> =
            source.split(&declaration).skip(1).map(str::trim_start).collect();
        assert_eq!(first_members.len(), 2);
        assert!(first_members.iter().all(|text| text.starts_with("@builtin(position) @invariant")));
    }
}
