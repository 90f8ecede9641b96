//! Turning the game's `BirdModel`s into models that are ready to draw.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_flock::SpeciesProfile;

use super::{
    instanced_mesh::Shape,
    model_cache::{DrawInfo, DrawableModel, ModelCache, ModelSource},
    model_data::{ModelData, SourceMaterial},
};
use crate::{BirdModel, BirdModels, Gait};

/// The fields for materials are optional because a game with only 2D cameras may leave out
/// `PbrPlugin`.
#[derive(SystemParam)]
pub(super) struct BirdModelLoader<'w, 's> {
    models: Res<'w, BirdModels>,
    materials: Option<Res<'w, Assets<StandardMaterial>>>,
    mesh_events: MessageReader<'w, 's, AssetEvent<Mesh>>,
    material_events: Option<MessageReader<'w, 's, AssetEvent<StandardMaterial>>>,
}

impl BirdModelLoader<'_, '_> {
    pub fn follow_changes(&mut self, ModelCache(cached): &mut ModelCache) {
        let mut drop_where = |is_stale: &dyn Fn(&BirdModel) -> bool| {
            cached
                .retain(|drawable| !matches!(&drawable.source, ModelSource::BirdModel(model) if is_stale(model)));
        };
        if self.models.is_changed() {
            drop_where(&|cached_model| {
                !self.models.by_species.values().any(|model| model == cached_model)
            });
        }
        for event in self.mesh_events.read() {
            drop_where(&|cached_model| event.is_modified(&cached_model.mesh));
        }
        for event in self.material_events.iter_mut().flat_map(MessageReader::read) {
            for part in cached.iter_mut().flat_map(|drawable| &mut drawable.parts) {
                if let SourceMaterial::Standard(handle, base) = &mut part.source_material
                    && event.is_modified(&*handle)
                    && let Some(new) =
                        self.materials.as_ref().and_then(|assets| assets.get(&*handle))
                {
                    **base = new.clone();
                    part.materials.iter_mut().for_each(|material| material.made_with = None);
                }
            }
        }
    }

    /// `None` if the species has no usable model, and `Some(None)` while its model loads.
    pub fn draw_info(
        &self,
        species: AssetId<SpeciesProfile>,
        ModelCache(cached): &mut ModelCache,
        meshes: &mut Assets<Mesh>,
    ) -> Option<Option<DrawInfo>> {
        let model = self.models.by_species.get(&species)?;
        // NaN equals nothing, so such a model would be made again in every frame.
        if !model.transform.is_finite() || !(0.0..=1.0).contains(&model.size_spread) {
            warn_once!(
                "a BirdModel is ignored: its transform is not finite, or its size_spread is not from 0 to 1"
            );
            return None;
        }
        let is_this_model = |drawable: &DrawableModel| matches!(&drawable.source, ModelSource::BirdModel(cached_model) if **cached_model == *model);
        if !cached.iter().any(is_this_model) {
            let assets = meshes.get(&model.mesh).zip(self.materials.as_ref()?.get(&model.material));
            let Some((mesh, material)) = assets else { return Some(None) };
            let shape = shape_of(mesh, model).inspect_err(|cause| {
                warn!("a BirdModel is ignored: its mesh {:?} {cause}", model.mesh)
            });
            let source_material =
                SourceMaterial::Standard(model.material.clone(), Box::new(material.clone()));
            let model_data = shape.map_or_else(
                |_| ModelData::procedural(Vec::new(), model.gait),
                |(shape, size)| ModelData {
                    size,
                    ..ModelData::procedural(vec![(vec![shape], source_material)], model.gait)
                },
            );
            cached.push(DrawableModel::new(
                ModelSource::BirdModel(Box::new(model.clone())),
                model_data,
                meshes,
            ));
        }
        let model_index = cached.iter().position(is_this_model)?;
        Some(Some(DrawInfo {
            size_spread: model.size_spread,
            ..cached[model_index].draw_info(model_index)?
        }))
    }
}

/// A mesh brought to size one, and the size that it had, or what is wrong with the mesh.
fn shape_of(mesh: &Mesh, model: &BirdModel) -> Result<(Shape, f32), &'static str> {
    let mut shape = Shape::read(mesh)?;
    shape.transform_by(model.transform.compute_affine());
    let extent = shape.points.iter().fold(Vec3::ZERO, |all, point| all.max(point.abs())) * 2.0;
    let size = match model.gait {
        Gait::Flap => extent.x,
        Gait::Swim | Gait::Walk => extent.z,
        Gait::Rigid => extent.max_element(),
    };
    if !size.is_normal() || !shape.points.iter().all(|point| point.is_finite()) {
        return Err("has no size, or a vertex that is not finite");
    }
    shape.points.iter_mut().for_each(|point| *point /= size);
    Ok((shape, size))
}
