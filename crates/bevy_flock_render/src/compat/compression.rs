//! Undoing what Bevy 0.20's `Mesh::compress_mesh` does to a mesh's attributes.

use std::borrow::Cow;

use bevy::{
    mesh::{
        MeshVertexAttribute, VertexAttributeValues as Values, octahedral_decode_signed,
        octahedral_decode_tangent,
    },
    prelude::*,
};

/// A mesh whose attributes are plain floats. It is for reading only: its flags are left as they were.
pub(crate) fn uncompressed(mesh: &Mesh) -> Cow<'_, Mesh> {
    let mut plain = Cow::Borrowed(mesh);
    let mut restore = |attribute: MeshVertexAttribute,
                       decode: &dyn Fn(Vec<Vec4>) -> Option<Values>| {
        if let Some(values) = mesh.try_attribute(attribute).ok().and_then(shares).and_then(decode) {
            plain.to_mut().insert_attribute(attribute, values);
        }
    };
    restore(Mesh::ATTRIBUTE_POSITION, &|all| {
        let [min, max] = mesh.final_aabb.map(|aabb| [aabb.min, aabb.max].map(Vec3::from))?;
        Some(each(all, |share| min.midpoint(max) + (max - min) / 2.0 * share.xyz()))
    });
    restore(Mesh::ATTRIBUTE_NORMAL, &|all| {
        Some(each(all, |share| octahedral_decode_signed(share.xy())))
    });
    restore(Mesh::ATTRIBUTE_TANGENT, &|all| {
        Some(each(all, |share| Vec4::from(octahedral_decode_tangent(share.xy()))))
    });
    for (uvs, range) in
        [Mesh::ATTRIBUTE_UV_0, Mesh::ATTRIBUTE_UV_1].into_iter().zip(mesh.final_uv_ranges)
    {
        restore(uvs, &|all| {
            range.map(|range| each(all, |share| range.min + (range.max - range.min) * share.xy()))
        });
    }
    for attribute in [Mesh::ATTRIBUTE_COLOR, Mesh::ATTRIBUTE_JOINT_WEIGHT] {
        restore(attribute, &|all| Some(all.into()));
    }
    plain
}

fn each<T>(shares: Vec<Vec4>, decode: impl Fn(Vec4) -> T) -> Values
where
    Values: From<Vec<T>>,
{
    shares.into_iter().map(decode).collect::<Vec<_>>().into()
}

/// The numbers that quantised values stand for, unless they are full floats.
fn shares(values: &Values) -> Option<Vec<Vec4>> {
    fn scaled<T: Copy + Into<f32>, const N: usize>(all: &[[T; N]], one: f32) -> Vec<Vec4> {
        let padded = |parts: &[T; N]| [0, 1, 2, 3].map(|part| parts[part % N].into());
        all.iter().map(|parts| Vec4::from(padded(parts)) / one).collect()
    }
    Some(match values {
        Values::Snorm16x2(all) => scaled(all, i16::MAX.into()),
        Values::Snorm16x4(all) => scaled(all, i16::MAX.into()),
        Values::Unorm16x2(all) => scaled(all, u16::MAX.into()),
        Values::Unorm16x4(all) => scaled(all, u16::MAX.into()),
        Values::Snorm8x4(all) => scaled(all, i8::MAX.into()),
        Values::Unorm8x4(all) => scaled(all, u8::MAX.into()),
        Values::Float16x4(all) => scaled(all, 1.0),
        _ => return None,
    })
}
