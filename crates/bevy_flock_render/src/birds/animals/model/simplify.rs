//! Levels of detail (LODs): coarser shapes, for animals that are far away.

use bevy::prelude::*;
use optimesh::simplifier::{
    Attributes, SIMPLIFY_ERROR_ABSOLUTE, SIMPLIFY_PERMISSIVE, SIMPLIFY_PRUNE, SimplifyTarget,
    VertexData, simplify_with_attributes,
};

use super::{guess::Frames, rig::Vertex};
use crate::birds::{instanced_mesh::Shape, lod::MAX_LODS, model_data::SourceMaterial};

/// How far each coarser LOD may stray from the full shape, in model sizes.
const ERRORS: [f32; MAX_LODS - 1] = [0.004, 0.01, 0.025, 0.06];

/// A LOD is kept if it has at most this share of the triangles of the LOD before it.
const MAX_TRIANGLE_SHARE: f32 = 0.8;

/// The simplifier has attributes for this many poses besides the first.
const MAX_EXTRA_POSES: usize = 7;

/// Each part at each LOD, and the error of each LOD. A part comes with the index of its first
/// vertex among the `vertices` and in the `poses`. Joints that bend in those poses are kept.
pub(super) fn lods(
    parts: Vec<(Shape, SourceMaterial, usize)>,
    vertices: &[Vertex],
    poses: &Frames,
) -> (Vec<(Vec<Shape>, SourceMaterial)>, Vec<f32>) {
    let count =
        |shapes: &[Shape]| shapes.iter().map(|shape| shape.indices.len()).sum::<usize>() as f32;
    let finest: Vec<_> = parts.iter().map(|part| part.0.clone()).collect();
    let (mut lods, mut errors) = (vec![finest], vec![0.0]);
    for error in ERRORS {
        let coarser = |(shape, _, first): &(Shape, _, usize)| {
            compacted(shape, &simplified(shape, (&vertices[*first..], *first), poses, error))
        };
        let shapes: Vec<_> = parts.iter().map(coarser).collect();
        if count(&shapes) <= MAX_TRIANGLE_SHARE * count(&lods[lods.len() - 1]) {
            lods.push(shapes);
            errors.push(error);
        }
    }
    let mut lods: Vec<_> = lods.into_iter().map(Vec::into_iter).collect();
    let part = |(_, source_material, _)| {
        (lods.iter_mut().filter_map(Iterator::next).collect(), source_material)
    };
    (parts.into_iter().map(part).collect(), errors)
}

/// The indices of fewer triangles between the same vertices.
fn simplified(
    shape: &Shape,
    (vertices, first): (&[Vertex], usize),
    poses: &Frames,
    error: f32,
) -> Vec<u32> {
    let (count, others) = (shape.points.len(), &poses[1..poses.len().min(MAX_EXTRA_POSES + 1)]);
    // The simplifier brings the shape to size one, and takes attributes as they are.
    let scale = super::guess::extent(&shape.points).max_element().max(1e-6).recip();
    let of_vertex = |vertex: usize| {
        let moves =
            others.iter().map(move |pose| (pose[first + vertex] - shape.points[vertex]) * 0.5);
        let colour = shape.colours.get(vertex).map_or(Vec3::ZERO, |rgba| Vec3::from_slice(rgba));
        let shading = [
            vertices[vertex].normal * 0.01,
            colour * 0.05,
            Vec2::from(shape.uvs[vertex]).extend(0.0) * 0.1,
        ];
        moves.chain(shading).flat_map(move |attribute| (attribute * scale).to_array())
    };
    let data: Vec<f32> = (0..count).flat_map(of_vertex).collect();
    let (width, mut indices) = (data.len() / count, vec![0; shape.indices.len()]);
    let options = SIMPLIFY_ERROR_ABSOLUTE | SIMPLIFY_PERMISSIVE | SIMPLIFY_PRUNE;
    let (kept, _) = simplify_with_attributes(
        &mut indices,
        &shape.indices,
        &VertexData {
            positions: bytemuck::cast_slice(&shape.points),
            count,
            stride: size_of::<Vec3>(),
        },
        &Attributes {
            data: &data,
            stride: width * size_of::<f32>(),
            weights: &vec![1.0; width],
            count: width,
        },
        None,
        &SimplifyTarget { target_index_count: 0, target_error: error, options },
    );
    // A part that is too small to see keeps one triangle with no area.
    if kept == 0 { vec![0; 3] } else { indices[..kept].to_vec() }
}

/// A shape of these triangles, with only the vertices that they use.
fn compacted(shape: &Shape, indices: &[u32]) -> Shape {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    fn select<T: Copy>(all: &[T], used: &[u32]) -> Vec<T> {
        used.iter().filter_map(|&index| all.get(index as usize).copied()).collect()
    }
    Shape {
        points: select(&shape.points, &used),
        normals: select(&shape.normals, &used),
        uvs: select(&shape.uvs, &used),
        second_uvs: select(&shape.second_uvs, &used),
        tangents: select(&shape.tangents, &used),
        colours: select(&shape.colours, &used),
        indices: indices
            .iter()
            .map(|index| used.partition_point(|other| other < index) as u32)
            .collect(),
    }
}
