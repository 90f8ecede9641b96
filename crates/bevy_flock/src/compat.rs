//! All that differs between Bevy 0.19 and 0.20.

use bevy_ecs::prelude::*;

cfg_select! {
    bevy_020 => {
        pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add<C>>;
        pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert<C>>;
        pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove<C>>;
    }
    _ => {
        pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add, C>;
        pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert, C>;
        pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove, C>;
    }
}

/// A mesh's vertex positions, if it has any. Bevy 0.20 can store them as fractions of the mesh's
/// box.
#[cfg(feature = "bevy_mesh")]
pub(crate) fn positions(mesh: &bevy_mesh::Mesh) -> Option<Vec<bevy_math::Vec3>> {
    use bevy_math::Vec3;
    use bevy_mesh::{Mesh, VertexAttributeValues};

    match mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()? {
        VertexAttributeValues::Float32x3(points) => {
            Some(points.iter().copied().map(Vec3::from).collect())
        }
        #[cfg(bevy_020)]
        VertexAttributeValues::Snorm16x4(points) => {
            let [min, max] = mesh.final_aabb.map(|aabb| [aabb.min, aabb.max].map(Vec3::from))?;
            let position = |point: &[i16; 4]| {
                let share = Vec3::from_slice(&point.map(f32::from)) / f32::from(i16::MAX);
                min.midpoint(max) + (max - min) / 2.0 * share
            };
            Some(points.iter().map(position).collect())
        }
        _ => None,
    }
}
