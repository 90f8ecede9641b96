//! Coarser shapes, for animals that are far away.

use bevy::prelude::*;
use optimesh::simplifier::{
    Attributes, SIMPLIFY_ERROR_ABSOLUTE, SIMPLIFY_PERMISSIVE, SIMPLIFY_PRUNE, SimplifyTarget,
    VertexData, simplify_with_attributes,
};

use super::{guess::Frames, rig::Vertex};
use crate::birds::{copies::Shape, details::MOST_DETAILS, outfit::Paint};

/// How far each coarser detail may stray, in sizes.
const ERRORS: [f32; MOST_DETAILS - 1] = [0.004, 0.01, 0.025, 0.06];

/// A detail is kept if it has at most this share of the triangles of the one before.
const WORTHWHILE: f32 = 0.8;

/// The simplifier takes no more poses beside the first.
const MOST_POSES: usize = 7;

/// Each part in each detail, and how far the details stray. A part comes with the number of its first
/// vertex among the `vertices` and in the `poses`. Joints that bend in those poses are kept.
pub(super) fn details(
    parts: Vec<(Shape, Paint, usize)>,
    vertices: &[Vertex],
    poses: &Frames,
) -> (Vec<(Vec<Shape>, Paint)>, Vec<f32>) {
    let count = |shapes: &[Shape]| shapes.iter().map(|own| own.indices.len()).sum::<usize>() as f32;
    let finest: Vec<_> = parts.iter().map(|own| own.0.clone()).collect();
    let (mut details, mut errors) = (vec![finest], vec![0.0]);
    for error in ERRORS {
        let coarser = |(shape, _, first): &(Shape, _, usize)| {
            keep(shape, &simplified(shape, (&vertices[*first..], *first), poses, error))
        };
        let shapes: Vec<_> = parts.iter().map(coarser).collect();
        if count(&shapes) <= WORTHWHILE * count(&details[details.len() - 1]) {
            details.push(shapes);
            errors.push(error);
        }
    }
    let mut details: Vec<_> = details.into_iter().map(Vec::into_iter).collect();
    let part = |(_, paint, _)| (details.iter_mut().filter_map(Iterator::next).collect(), paint);
    (parts.into_iter().map(part).collect(), errors)
}

/// The indices of fewer triangles between the same vertices.
fn simplified(
    shape: &Shape,
    (vertices, first): (&[Vertex], usize),
    poses: &Frames,
    error: f32,
) -> Vec<u32> {
    let (count, others) = (shape.points.len(), &poses[1..poses.len().min(MOST_POSES + 1)]);
    // The simplifier brings the shape to size one, and takes attributes as they are.
    let scale = super::guess::extent(&shape.points).max_element().max(1e-6).recip();
    let of_vertex = |own: usize| {
        let moves = others.iter().map(move |pose| (pose[first + own] - shape.points[own]) * 0.5);
        let colour = shape.colours.get(own).map_or(Vec3::ZERO, |own| Vec3::from_slice(own));
        let looks = [
            vertices[own].normal * 0.01,
            colour * 0.05,
            Vec2::from(shape.uvs[own]).extend(0.0) * 0.1,
        ];
        moves.chain(looks).flat_map(move |own| (own * scale).to_array())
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
fn keep(shape: &Shape, indices: &[u32]) -> Shape {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    fn some<T: Copy>(all: &[T], used: &[u32]) -> Vec<T> {
        used.iter().filter_map(|&own| all.get(own as usize).copied()).collect()
    }
    Shape {
        points: some(&shape.points, &used),
        normals: some(&shape.normals, &used),
        uvs: some(&shape.uvs, &used),
        second_uvs: some(&shape.second_uvs, &used),
        tangents: some(&shape.tangents, &used),
        colours: some(&shape.colours, &used),
        indices: indices
            .iter()
            .map(|own| used.partition_point(|other| other < own) as u32)
            .collect(),
    }
}
