//! Reading a game's mesh, and moving it into place.

use bevy::{
    math::Affine3A,
    mesh::{MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues as Values},
    prelude::*,
};

use super::copies::Shape;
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
            let wind = |(place, &[a, b, c]): (u32, &[u32; 3])| {
                if place % 2 == 0 { [a, b, c] } else { [b, a, c] }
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

    /// Moves every vertex. Its faces still look outwards, even in a mirror.
    pub fn place(&mut self, place: Affine3A) {
        let turn = Mat3::from(place.matrix3.inverse().transpose());
        self.points.iter_mut().for_each(|own| *own = place.transform_point3(*own));
        self.normals.iter_mut().for_each(|own| *own = (turn * *own).normalize_or(Vec3::Y));
        for own in &mut self.tangents {
            let way = place.transform_vector3(Vec3::from_slice(own));
            *own = way.normalize_or(Vec3::X).extend(own[3]).into();
        }
        if place.matrix3.determinant() < 0.0 {
            self.mirror_faces();
        }
    }

    pub fn mirror_faces(&mut self) {
        self.indices.reverse();
        self.tangents.iter_mut().for_each(|own| own[3] = -own[3]);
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
