//! Turning the game's models into shapes that are ready to draw.

use bevy::{
    ecs::system::SystemParam,
    mesh::{MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues as Values},
    prelude::*,
};
use bevy_flock::SpeciesProfile;

use super::{
    copies::Shape,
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
            for prepared in all_prepared.iter_mut() {
                if let Source::Own(own) = &prepared.source
                    && event.is_modified(&own.material)
                {
                    prepared.base =
                        self.materials.as_ref().and_then(|all| all.get(&own.material)).cloned();
                    prepared.materials.iter_mut().for_each(|material| material.made_with = None);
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
            let (shape, size) = shape.ok().unzip();
            let source = Source::Own(Box::new(model.clone()));
            let prepared = PreparedShape::new(source, shape.as_ref(), model.gait, meshes);
            all_prepared.push(PreparedShape {
                size: size.unwrap_or(1.0),
                base: Some(material.clone()),
                ..prepared
            });
        }
        let prepared = all_prepared.iter().position(is_it)?;
        let (level, size) = (all_prepared[prepared].level()?, all_prepared[prepared].size);
        Some(Some(Fit {
            prepared,
            level,
            size,
            size_spread: model.size_spread,
            stand: all_prepared[prepared].stand,
            is_dyed: false,
            is_blended: all_prepared[prepared].base.as_ref().is_some_and(|base| {
                !matches!(
                    base.alpha_mode,
                    AlphaMode::Opaque | AlphaMode::Mask(_) | AlphaMode::AlphaToCoverage
                )
            }),
        }))
    }
}

/// A mesh brought to size one, and the size that it had, or what is wrong with it.
fn shape_of(mesh: &Mesh, model: &BirdModel) -> Result<(Shape, f32), &'static str> {
    let values = |attribute: MeshVertexAttribute| mesh.try_attribute(attribute.id).ok();
    let indices = mesh.try_indices_option().or(Err("needs RenderAssetUsages::MAIN_WORLD"))?;
    let points = values(Mesh::ATTRIBUTE_POSITION).and_then(Values::as_float3).unwrap_or_default();
    let mut indices: Vec<u32> = match indices {
        Some(indices) => indices.iter().map(|index| index as u32).collect(),
        None => (0..points.len() as u32).collect(),
    };
    if mesh.primitive_topology() != PrimitiveTopology::TriangleList
        || !indices.len().is_multiple_of(3)
        || indices.iter().any(|&index| index as usize >= points.len())
    {
        return Err("is not a list of triangles between its own vertices");
    }
    let place = model.transform.compute_affine();
    let points: Vec<Vec3> = points.iter().map(|&own| place.transform_point3(own.into())).collect();
    let extent = points.iter().fold(Vec3::ZERO, |extent, point| extent.max(point.abs())) * 2.0;
    let size = match model.gait {
        Gait::Flap => extent.x,
        Gait::Swim => extent.z,
        Gait::Rigid => extent.max_element(),
    };
    if !size.is_normal() || !points.iter().all(|point| point.is_finite()) {
        return Err("has no size, or a vertex that is not finite");
    }
    let handedness = place.matrix3.determinant().signum();
    if handedness < 0.0 {
        indices.reverse();
    }

    let values = |attribute| values(attribute).filter(|values| values.len() == points.len());
    let pairs = |attribute| match values(attribute) {
        Some(Values::Float32x2(pairs)) => Some(pairs.clone()),
        _ => None,
    };
    let fours = |attribute| match values(attribute) {
        Some(Values::Float32x4(fours)) => fours.clone(),
        _ => Vec::new(),
    };
    let turn = Mat3::from(place.matrix3.inverse().transpose());
    let normals = match values(Mesh::ATTRIBUTE_NORMAL).and_then(Values::as_float3) {
        Some(normals) => normals.iter().map(|&normal| turn * Vec3::from(normal)).collect(),
        None => smooth_normals(&points, &indices),
    };
    let tangent = |[x, y, z, side]: [f32; 4]| {
        place
            .transform_vector3(vec3(x, y, z))
            .normalize_or(Vec3::X)
            .extend(side * handedness)
            .into()
    };
    let shape = Shape {
        points: points.iter().map(|point| point / size).collect(),
        normals: normals.into_iter().map(|normal| normal.normalize_or(Vec3::Y)).collect(),
        uvs: pairs(Mesh::ATTRIBUTE_UV_0).unwrap_or_else(|| vec![[0.0; 2]; points.len()]),
        second_uvs: pairs(Mesh::ATTRIBUTE_UV_1).unwrap_or_default(),
        tangents: fours(Mesh::ATTRIBUTE_TANGENT).into_iter().map(tangent).collect(),
        colours: fours(Mesh::ATTRIBUTE_COLOR),
        indices,
    };
    Ok((shape, size))
}

fn smooth_normals(points: &[Vec3], indices: &[u32]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::ZERO; points.len()];
    for corners in indices.as_chunks::<3>().0 {
        let [a, b, c] = corners.map(|corner| points[corner as usize]);
        corners.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
    }
    normals
}
