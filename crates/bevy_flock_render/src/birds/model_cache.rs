//! The meshes and materials that instance batches share, and the choice of a model for each group.

use bevy::{
    asset::UntypedHandle, ecs::system::SystemParam, prelude::*, render::render_resource::ShaderType,
};
use bevy_flock::{SpeciesProfile, profile::Outline};

use super::{
    animals::ArtRequester,
    instanced_mesh::Shape,
    lod::{LodLevels, MAX_LODS},
    model_data::{ModelData, SourceMaterial},
    outline,
    texture::InstanceTexture,
};
use crate::Gait;

#[derive(Resource, Default)]
pub(super) struct ModelCache(pub Vec<DrawableModel>);

/// What a cached model was made from.
#[derive(PartialEq)]
pub(super) enum ModelSource {
    Bundled(Outline),
    #[cfg(feature = "3d")]
    BirdModel(Box<crate::BirdModel>),
    /// The id of a request for a game's animated art.
    Requested(u64),
}

/// One model with its mesh and material assets, ready to draw.
pub(super) struct DrawableModel {
    pub source: ModelSource,
    /// `data.parts` is empty, since the parts have been moved to the field below.
    pub data: ModelData,
    /// There are no parts if the source is unusable.
    pub parts: Vec<ModelPart>,
}

/// The triangles of a model that share one material. Each batch has one mesh entity for each part.
pub(super) struct ModelPart {
    /// For each LOD, meshes of one, two, four and more copies.
    pub meshes: Vec<Vec<Handle<Mesh>>>,
    pub source_material: SourceMaterial,
    /// Whether the shape has an inside, which hides the backs of its faces.
    #[cfg(all(feature = "2d", feature = "3d"))]
    pub is_closed: bool,
    pub materials: Vec<CachedMaterial>,
}

/// A material asset for one kind of camera and one visibility range.
pub(super) struct CachedMaterial {
    pub key: (bool, Option<[u32; 4]>),
    pub handle: UntypedHandle,
    /// What the asset was made with. It is `None` once the part's source material has changed.
    pub made_with: Option<MaterialParams>,
    pub idle_frames: u32,
}

/// What a batch's material holds besides the part's source material.
#[derive(Clone, PartialEq)]
pub(super) struct MaterialParams {
    pub uniforms: BatchUniforms,
    pub variant: ShaderVariant,
    pub instance_texture: Handle<Image>,
}

/// `BatchUniforms` in `pose.wgsl`.
#[derive(ShaderType, Clone, Copy, Debug, PartialEq)]
pub(super) struct BatchUniforms {
    pub range: Vec4,
    /// Only X is used. WebGL2 wants the size of a uniform to be a multiple of 16 bytes.
    pub min_pixels: Vec4,
    /// The first row of the baked frames and the vertices in each frame, then a sprite sheet's
    /// columns and rows.
    pub frames: UVec4,
}

/// What the shader is compiled for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ShaderVariant {
    pub animation: AnimationKind,
    pub is_bundled: bool,
    pub is_unlit: bool,
}

/// How a model is animated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum AnimationKind {
    /// The shader bends the shape in time with the boid's `Wingbeat`.
    Procedural(Gait),
    /// The shader reads the vertices from the baked frames in the texture.
    Baked,
    /// The shape is a quad that shows one cell of a sprite sheet.
    Sprite,
}

/// Which model a group of boids is drawn with, and how.
#[derive(Clone, Copy)]
pub(super) struct DrawInfo {
    /// The index in the [`ModelCache`].
    pub model_index: usize,
    pub lods: LodLevels,
    /// In world units.
    pub size: f32,
    pub size_spread: f32,
    pub sitting_height: f32,
    /// This is true only of the bundled shapes.
    pub uses_species_colour: bool,
    /// Whether any part is blended with what is behind it, and so writes no depth.
    pub is_blended: bool,
    /// Whether the boids need a `Playback`.
    pub has_clips: bool,
}

impl DrawInfo {
    /// The size of the boid with this id, in world units.
    #[inline(always)]
    pub fn size_of(&self, id: u32) -> f32 {
        let stray = f32::from((id.wrapping_mul(0x9e37_79b9) >> 24) as u8) / 127.5 - 1.0;
        self.size * (1.0 + stray * self.size_spread)
    }
}

impl DrawableModel {
    pub fn new(
        source: ModelSource,
        mut model_data: ModelData,
        mesh_assets: &mut Assets<Mesh>,
    ) -> Self {
        let largest: [usize; MAX_LODS] = std::array::from_fn(|lod| {
            let shapes = model_data.parts.iter().filter_map(|part| part.0.get(lod));
            shapes.map(|shape| shape.points.len()).max().unwrap_or(0)
        });
        let part = |(shapes, source_material): (Vec<Shape>, SourceMaterial)| ModelPart {
            meshes: shapes
                .iter()
                .zip(largest)
                .map(|(shape, vertices)| {
                    shape.meshes(vertices).map(|mesh| mesh_assets.add(mesh)).collect()
                })
                .collect(),
            source_material,
            #[cfg(all(feature = "2d", feature = "3d"))]
            is_closed: shapes.first().is_some_and(Shape::is_closed),
            materials: Vec::new(),
        };
        Self { source, parts: model_data.parts.drain(..).map(part).collect(), data: model_data }
    }

    /// How to draw the model at the size that it has in its source, if it is usable. `model_index`
    /// is its index in the cache.
    pub fn draw_info(&self, model_index: usize) -> Option<DrawInfo> {
        let mut lods =
            LodLevels { errors: [f32::INFINITY; MAX_LODS], capacity_log2: [0; MAX_LODS] };
        for (lod, &error) in self.data.errors.iter().enumerate() {
            let counts = self.parts.iter().map(|part| part.meshes[lod].len() as u32);
            (lods.errors[lod], lods.capacity_log2[lod]) = (error, counts.min()? - 1);
        }
        Some(DrawInfo {
            model_index,
            lods,
            size: self.data.size,
            size_spread: 0.0,
            sitting_height: self.data.sitting_height,
            uses_species_colour: matches!(self.source, ModelSource::Bundled(_)),
            is_blended: self.parts.iter().any(|part| part.source_material.is_blended()),
            has_clips: self.data.clip_set.is_some(),
        })
    }
}

/// The boids that a model is to be chosen for.
#[derive(Clone, Copy)]
pub(super) struct ModelTarget<'a> {
    pub home: Option<Entity>,
    pub species: AssetId<SpeciesProfile>,
    pub profile: &'a SpeciesProfile,
    /// World units in a metre.
    pub length_unit: f32,
    /// Whether the boids are drawn for a `Camera2d`.
    #[cfg_attr(not(feature = "2d"), allow(dead_code))]
    pub is_2d: bool,
}

/// Chooses the model for a group of boids: the game's animated art, or else a `BirdModel`, or else
/// a bundled shape.
#[derive(SystemParam)]
pub(super) struct ModelSelector<'w, 's> {
    model_cache: ResMut<'w, ModelCache>,
    meshes: ResMut<'w, Assets<Mesh>>,
    #[cfg(feature = "3d")]
    bird_models: super::bird_models::BirdModelLoader<'w, 's>,
    art: ArtRequester<'w, 's>,
    texture: Res<'w, InstanceTexture>,
}

impl ModelSelector<'_, '_> {
    /// Drops the models and materials that are out of date or long unused, and requests new art.
    pub fn refresh(&mut self) {
        #[cfg(feature = "3d")]
        self.bird_models.follow_changes(&mut self.model_cache);
        self.art.drop_unused(&mut self.model_cache, &self.texture);
        self.art.preload(&self.model_cache, &self.texture);
        for part in self.model_cache.0.iter_mut().flat_map(|model| &mut model.parts) {
            part.materials.retain_mut(|material| {
                material.idle_frames += 1;
                material.idle_frames < 1000
            });
        }
    }

    /// How to draw some boids, or `None` while their model is still loading.
    pub fn select(&mut self, target: ModelTarget) -> Option<DrawInfo> {
        if let Some(draw_info) = self.art.draw_info(target, &self.model_cache, &self.texture) {
            return draw_info;
        }
        #[cfg(feature = "3d")]
        if let Some(draw_info) =
            self.bird_models.draw_info(target.species, &mut self.model_cache, &mut self.meshes)
        {
            return draw_info;
        }
        let (cached, appearance) = (&mut self.model_cache.0, &target.profile.appearance);
        let source = ModelSource::Bundled(appearance.outline.clone());
        let model_index =
            cached.iter().position(|model| model.source == source).unwrap_or_else(|| {
                let (shape, gait) = outline::shape(&appearance.outline);
                let model_data =
                    ModelData::procedural(vec![(vec![shape], SourceMaterial::SpeciesColour)], gait);
                cached.push(DrawableModel::new(source, model_data, &mut self.meshes));
                cached.len() - 1
            });
        let size = appearance.span * target.length_unit;
        Some(DrawInfo { size, ..cached[model_index].draw_info(model_index)? })
    }
}
