//! A model's triangles, and the meshes that hold many copies of them for an instance batch.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, MeshVertexAttribute, MeshVertexBufferLayoutRef, PrimitiveTopology},
    prelude::*,
    render::render_resource::{
        RenderPipelineDescriptor, SpecializedMeshPipelineError, VertexFormat,
    },
};

use super::model_cache::{AnimationKind, ShaderVariant};
use crate::Gait;

/// A vertex's position in the shape, and the number of its copy. It is not Bevy's attribute for
/// positions, or ray casts and picking would hit the copies where they are stacked.
const CORNER: MeshVertexAttribute =
    MeshVertexAttribute::new("BirdCorner", 0x6269_7264_7301, VertexFormat::Float32x4);

/// A batch has at most 2 to this power copies, and fewer if they would have too many vertices.
pub(super) const BATCH_SLOT_BITS: u32 = 8;
const MAX_VERTICES: usize = 1 << 16;

/// Triangles of size one, with the nose along -Z and the back up. An optional list may be empty.
#[derive(Default, Clone)]
pub(super) struct Shape {
    pub points: Vec<Vec3>,
    /// In a baked shape, X holds each vertex's index within a baked frame instead.
    pub normals: Vec<Vec3>,
    pub uvs: Vec<[f32; 2]>,
    /// Optional.
    pub second_uvs: Vec<[f32; 2]>,
    /// Optional.
    pub tangents: Vec<[f32; 4]>,
    /// Optional.
    pub colours: Vec<[f32; 4]>,
    pub indices: Vec<u32>,
}

impl Shape {
    /// Meshes of one, two, four and more copies. `vertices` is the vertex count of the largest part
    /// of the model that this shape belongs to.
    pub fn meshes(&self, vertices: usize) -> impl Iterator<Item = Mesh> {
        let counts = (0..=BATCH_SLOT_BITS).map(|power| 1 << power);
        counts
            .take_while(move |&count| count == 1 || count * vertices <= MAX_VERTICES)
            .map(|count| self.repeated(count))
    }

    /// The distance from the origin to the farthest vertex.
    pub fn bounding_radius(&self) -> f32 {
        self.points.iter().map(|point| point.length()).fold(0.0, f32::max)
    }

    /// Whether the faces enclose a volume and look outwards. Their areas then cancel as vectors.
    #[cfg(all(feature = "2d", feature = "3d"))]
    pub fn is_closed(&self) -> bool {
        let (mut sum, mut area, mut volume) = (Vec3::ZERO, 0.0, 0.0);
        for corners in self.indices.as_chunks::<3>().0 {
            let [a, b, c] = corners.map(|corner| self.points[corner as usize]);
            let face = (b - a).cross(c - a);
            (sum, area, volume) = (sum + face, area + face.length(), volume + face.dot(a));
        }
        sum.length() < area * 1e-4 && volume > area * 1e-4
    }

    fn repeated(&self, count: usize) -> Mesh {
        let corners = (0..count)
            .flat_map(|copy| self.points.iter().map(move |point| point.extend(copy as f32)));
        let indices = (0..count).flat_map(|copy| {
            self.indices.iter().map(move |index| index + (copy * self.points.len()) as u32)
        });
        let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(CORNER, corners.collect::<Vec<_>>())
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, self.normals.repeat(count))
            .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, self.uvs.repeat(count))
            .with_inserted_indices(Indices::U32(indices.collect()));
        if !self.second_uvs.is_empty() {
            mesh.insert_attribute(Mesh::ATTRIBUTE_UV_1, self.second_uvs.repeat(count));
        }
        for (attribute, values) in
            [(Mesh::ATTRIBUTE_TANGENT, &self.tangents), (Mesh::ATTRIBUTE_COLOR, &self.colours)]
        {
            if !values.is_empty() {
                mesh.insert_attribute(attribute, values.repeat(count));
            }
        }
        mesh
    }
}

/// Has a pipeline read a mesh of copies as `Corner` in `pose.wgsl`, and give each vertex a colour.
pub(super) fn specialize(
    descriptor: &mut RenderPipelineDescriptor,
    layout: &MeshVertexBufferLayoutRef,
    variant: ShaderVariant,
) -> Result<(), SpecializedMeshPipelineError> {
    let all = [
        (CORNER, "BIRD_CORNERS"),
        (Mesh::ATTRIBUTE_NORMAL, "BIRD_NORMALS"),
        (Mesh::ATTRIBUTE_UV_0, "BIRD_UVS"),
        (Mesh::ATTRIBUTE_UV_1, "BIRD_SECOND_UVS"),
        (Mesh::ATTRIBUTE_TANGENT, "BIRD_TANGENTS"),
        (Mesh::ATTRIBUTE_COLOR, "BIRD_COLOURS"),
    ];
    let present =
        all.into_iter().zip(0..).filter(|((attribute, _), _)| layout.0.contains(attribute.id));
    let attributes: Vec<_> = present
        .clone()
        .map(|((attribute, _), location)| attribute.at_shader_location(location))
        .collect();
    descriptor.vertex.buffers = vec![layout.0.get_layout(&attributes)?];
    let shader_defs = [
        ("VERTEX_COLORS", true),
        ("BIRD_BUNDLED", variant.is_bundled),
        ("BIRD_UNLIT", variant.is_unlit),
        ("BIRD_FLAPS", variant.animation == AnimationKind::Procedural(Gait::Flap)),
        ("BIRD_SWIMS", variant.animation == AnimationKind::Procedural(Gait::Swim)),
        ("BIRD_WALKS", variant.animation == AnimationKind::Procedural(Gait::Walk)),
        ("BIRD_BAKED", variant.animation == AnimationKind::Baked),
        ("BIRD_SPRITE", variant.animation == AnimationKind::Sprite),
    ];
    let shader_defs = shader_defs.into_iter().filter_map(|(name, is_on)| is_on.then_some(name));
    descriptor
        .vertex
        .shader_defs
        .extend(present.map(|((_, name), _)| name).chain(shader_defs).map(Into::into));
    if let Some(fragment) = &mut descriptor.fragment {
        fragment.shader_defs.push("VERTEX_COLORS".into());
    }
    Ok(())
}
