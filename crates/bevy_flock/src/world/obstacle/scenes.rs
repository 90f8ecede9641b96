//! Mesh obstacles from Bevy's meshes and scenes.

use bevy_app::prelude::*;
use bevy_asset::prelude::*;
use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology, VertexAttributeValues};
use bevy_platform::collections::HashMap;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

use crate::world::{obstacle::mesh::MeshObstacle, quantity::InvalidValue};

/// Gives a [`MeshObstacle`] to each `Mesh3d` on this entity or below it, as soon as it has loaded.
///
/// Put it beside the `WorldAssetRoot` of a glTF scene. The obstacles follow changes to the meshes,
/// and go when this does. Bones and morph targets are left out. It needs the `bevy_mesh` feature.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[require(Transform)]
#[type_path = "bevy_flock"]
pub struct SolidMeshes;

impl TryFrom<&Mesh> for MeshObstacle {
    type Error = InvalidValue;

    /// It takes a list or a strip of triangles, and needs the `bevy_mesh` feature.
    fn try_from(mesh: &Mesh) -> Result<Self, InvalidValue> {
        let fault = |cause| InvalidValue::new("mesh", cause);
        let indices = mesh.try_indices_option();
        let indices = indices.or(Err(fault("it needs `RenderAssetUsages::MAIN_WORLD`")))?;
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok();
        let positions = positions
            .and_then(VertexAttributeValues::as_float3)
            .ok_or(fault("it has no positions"))?;
        let indices: Vec<u32> = match indices {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..positions.len() as u32).collect(),
        };
        let triangles = match (mesh.primitive_topology(), indices.as_chunks()) {
            (PrimitiveTopology::TriangleList, (whole, [])) => whole.to_vec(),
            (PrimitiveTopology::TriangleStrip, _) => indices.array_windows().copied().collect(),
            _ => return Err(fault("it is not made of whole triangles")),
        };
        let obstacle = Self::new(positions.iter().map(|&point| point.into()).collect(), triangles);
        obstacle.validate().map(|()| obstacle)
    }
}

pub(crate) fn add(app: &mut App) {
    let is_used = any_with_component::<SolidMeshes>.and_then(resource_exists::<Assets<Mesh>>);
    app.register_type::<SolidMeshes>()
        .add_systems(First, solidify.run_if(is_used))
        .add_observer(soften);
}

fn solidify(
    roots: Query<Entity, Added<SolidMeshes>>,
    changed: Query<
        Entity,
        (With<Mesh3d>, Or<(Changed<Mesh3d>, Changed<ChildOf>, AssetChanged<Mesh3d>)>),
    >,
    (parents, children): (Query<&ChildOf>, Query<&Children>),
    (parts, solid): (Query<&Mesh3d>, Query<(), With<SolidMeshes>>),
    meshes: Res<Assets<Mesh>>,
    mut waiting: Local<EntityHashSet>,
    mut commands: Commands,
) {
    let below = roots.iter().flat_map(|root| children.iter_descendants(root).chain([root]));
    waiting.extend(below.chain(&changed));
    let mut made = HashMap::new();
    waiting.retain(|&entity| {
        let is_solid =
            parents.iter_ancestors(entity).chain([entity]).any(|own| solid.contains(own));
        let Some(Mesh3d(handle)) = parts.get(entity).ok().filter(|_| is_solid) else {
            return false;
        };
        let Some(mesh) = meshes.get(handle) else { return true };
        let obstacle = made.entry(handle.id()).or_insert_with(|| {
            let warn = |error: &_| log::warn!("the mesh of {entity} is no obstacle: {error}");
            MeshObstacle::try_from(mesh).inspect_err(warn).ok()
        });
        match obstacle {
            Some(obstacle) => commands.entity(entity).try_insert(obstacle.clone()),
            None => commands.entity(entity).try_remove::<MeshObstacle>(),
        };
        false
    });
}

fn soften(
    removed: On<Remove, SolidMeshes>,
    (children, parts): (Query<&Children>, Query<Entity, With<Mesh3d>>),
    mut commands: Commands,
) {
    for part in parts.iter_many(children.iter_descendants(removed.entity).chain([removed.entity])) {
        commands.entity(part).try_remove::<MeshObstacle>();
    }
}
