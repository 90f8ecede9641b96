//! Reading a game's mesh into a shape, and transforming the shape.

use bevy::{
    math::Affine3A,
    mesh::{MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues as Values},
    prelude::*,
};

use super::instanced_mesh::Shape;
use crate::compat;

impl Shape {
    /// The triangles of a mesh as they are, or what is wrong with it.
    pub fn read(mesh: &Mesh) -> Result<Self, &'static str> {
        let mesh = &*compat::uncompressed(mesh);
        let values = |attribute: MeshVertexAttribute| mesh.try_attribute(attribute.id).ok();
        let triples = |values: Option<&Values>| -> Option<Vec<Vec3>> {
            Some(values?.as_float3()?.iter().copied().map(Vec3::from).collect())
        };
        let indices = mesh.try_indices_option().or(Err("needs RenderAssetUsages::MAIN_WORLD"))?;
        let points = triples(values(Mesh::ATTRIBUTE_POSITION)).unwrap_or_default();
        let mut indices: Vec<u32> = match indices {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..points.len() as u32).collect(),
        };
        if mesh.primitive_topology() == PrimitiveTopology::TriangleStrip {
            let wind = |(index, &[a, b, c]): (u32, &[u32; 3])| {
                if index % 2 == 0 { [a, b, c] } else { [b, a, c] }
            };
            indices = (0..).zip(indices.array_windows()).flat_map(wind).collect();
        }
        if !has_faces(mesh)
            || !indices.len().is_multiple_of(3)
            || indices.iter().any(|&index| index as usize >= points.len())
        {
            return Err("is not a list of triangles between its own vertices");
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
        Ok(Self {
            normals: triples(values(Mesh::ATTRIBUTE_NORMAL))
                .unwrap_or_else(|| smooth_normals(&points, &indices)),
            uvs: pairs(Mesh::ATTRIBUTE_UV_0).unwrap_or_else(|| vec![[0.0; 2]; points.len()]),
            second_uvs: pairs(Mesh::ATTRIBUTE_UV_1).unwrap_or_default(),
            tangents: fours(Mesh::ATTRIBUTE_TANGENT),
            colours: fours(Mesh::ATTRIBUTE_COLOR),
            points,
            indices,
        })
    }

    /// Transforms every vertex. The faces still look outwards, even if the transform mirrors them.
    pub fn transform_by(&mut self, transform: Affine3A) {
        let normal_matrix = Mat3::from(transform.matrix3.inverse().transpose());
        self.points.iter_mut().for_each(|point| *point = transform.transform_point3(*point));
        self.normals
            .iter_mut()
            .for_each(|normal| *normal = (normal_matrix * *normal).normalize_or(Vec3::Y));
        for tangent in &mut self.tangents {
            let direction = transform.transform_vector3(Vec3::from_slice(tangent));
            *tangent = direction.normalize_or(Vec3::X).extend(tangent[3]).into();
        }
        if transform.matrix3.determinant() < 0.0 {
            self.mirror_faces();
        }
    }

    pub fn mirror_faces(&mut self) {
        self.indices.reverse();
        self.tangents.iter_mut().for_each(|tangent| tangent[3] = -tangent[3]);
    }
}

pub(super) fn has_faces(mesh: &Mesh) -> bool {
    use PrimitiveTopology::{TriangleList, TriangleStrip};
    matches!(mesh.primitive_topology(), TriangleList | TriangleStrip)
}

fn smooth_normals(points: &[Vec3], indices: &[u32]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::ZERO; points.len()];
    for corners in indices.as_chunks::<3>().0 {
        let [a, b, c] = corners.map(|corner| points[corner as usize]);
        corners.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
    }
    normals
}
