//! Turning the game's models into shapes that are ready to draw.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_flock::SpeciesProfile;

use super::{
    copies::Shape,
    outfit::{Outfit, Paint},
    shape_cache::{Fit, PreparedShape, ShapeCache, Source},
};
use crate::{BirdModel, BirdModels, Gait};

/// The parts are optional because a game with only 2D cameras may leave out `PbrPlugin`.
#[derive(SystemParam)]
pub(super) struct OwnModels<'w, 's> {
    models: Res<'w, BirdModels>,
    materials: Option<Res<'w, Assets<StandardMaterial>>>,
    mesh_events: MessageReader<'w, 's, AssetEvent<Mesh>>,
    material_events: Option<MessageReader<'w, 's, AssetEvent<StandardMaterial>>>,
}

impl OwnModels<'_, '_> {
    pub fn follow_changes(&mut self, ShapeCache(all_prepared): &mut ShapeCache) {
        let mut drop_those = |is_stale: &dyn Fn(&BirdModel) -> bool| {
            all_prepared
                .retain(|prepared| !matches!(&prepared.source, Source::Own(own) if is_stale(own)));
        };
        if self.models.is_changed() {
            drop_those(&|own| !self.models.by_species.values().any(|model| model == own));
        }
        for event in self.mesh_events.read() {
            drop_those(&|own| event.is_modified(&own.mesh));
        }
        for event in self.material_events.iter_mut().flat_map(MessageReader::read) {
            for part in all_prepared.iter_mut().flat_map(|own| &mut own.parts) {
                if let Paint::Material(handle, base) = &mut part.paint
                    && event.is_modified(&*handle)
                    && let Some(new) = self.materials.as_ref().and_then(|all| all.get(&*handle))
                {
                    **base = new.clone();
                    part.materials.iter_mut().for_each(|material| material.made_with = None);
                }
            }
        }
    }

    /// `None` if the species has no usable model, and `Some(None)` while its model loads.
    pub fn fit(
        &self,
        species: AssetId<SpeciesProfile>,
        ShapeCache(all_prepared): &mut ShapeCache,
        meshes: &mut Assets<Mesh>,
    ) -> Option<Option<Fit>> {
        let model = self.models.by_species.get(&species)?;
        // NaN equals nothing, so such a model would be made again in every frame.
        if !model.transform.is_finite() || !(0.0..=1.0).contains(&model.size_spread) {
            warn_once!(
                "a BirdModel is ignored: its transform is not finite, or its size_spread is not from 0 to 1"
            );
            return None;
        }
        let is_it = |prepared: &PreparedShape| matches!(&prepared.source, Source::Own(own) if **own == *model);
        if !all_prepared.iter().any(is_it) {
            let parts = meshes.get(&model.mesh).zip(self.materials.as_ref()?.get(&model.material));
            let Some((mesh, material)) = parts else { return Some(None) };
            let shape = shape_of(mesh, model).inspect_err(|cause| {
                warn!("a BirdModel is ignored: its mesh {:?} {cause}", model.mesh)
            });
            let paint = Paint::Material(model.material.clone(), Box::new(material.clone()));
            let outfit = shape.map_or_else(
                |_| Outfit::bent(Vec::new(), model.gait),
                |(shape, size)| Outfit {
                    size,
                    ..Outfit::bent(vec![(vec![shape], paint)], model.gait)
                },
            );
            all_prepared.push(PreparedShape::new(
                Source::Own(Box::new(model.clone())),
                outfit,
                meshes,
            ));
        }
        let prepared = all_prepared.iter().position(is_it)?;
        Some(Some(Fit { size_spread: model.size_spread, ..all_prepared[prepared].fit(prepared)? }))
    }
}

/// A mesh brought to size one, and the size that it had, or what is wrong with it.
fn shape_of(mesh: &Mesh, model: &BirdModel) -> Result<(Shape, f32), &'static str> {
    let mut shape = Shape::read(mesh)?;
    shape.place(model.transform.compute_affine());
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
