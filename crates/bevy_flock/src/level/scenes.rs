//! Mesh obstacles from Bevy's meshes and scenes.

use bevy_app::prelude::*;
use bevy_asset::prelude::*;
use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology, VertexAttributeValues};
use bevy_platform::collections::HashMap;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

use crate::{level::mesh::MeshObstacle, quantity::InvalidValue};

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

/// On an entity whose `MeshObstacle` was made for [`SolidMeshes`], and not by the game.
#[derive(Component, Reflect, Clone)]
#[reflect(Component)]
#[type_path = "bevy_flock"]
pub(super) struct Solidified;

pub(crate) fn add(app: &mut App) {
    let is_used = any_with_component::<SolidMeshes>.or_else(any_with_component::<Solidified>);
    app.add_systems(
        First,
        what_has_changed.pipe(solidify).run_if(is_used.and_then(resource_exists::<Assets<Mesh>>)),
    );
}

/// The entities to look at again, each with whether its mesh is new.
fn what_has_changed(
    moved: Query<Entity, Or<(Added<SolidMeshes>, Changed<ChildOf>)>>,
    reshaped: Query<Entity, Or<(Changed<Mesh3d>, AssetChanged<Mesh3d>)>>,
    (mut unmarked, mut orphaned): (RemovedComponents<SolidMeshes>, RemovedComponents<ChildOf>),
    mut emptied: RemovedComponents<Mesh3d>,
    children: Query<&Children>,
) -> Vec<(Entity, bool)> {
    let roots = moved.iter().chain(unmarked.read()).chain(orphaned.read());
    let below = roots.flat_map(|root| children.iter_descendants(root).chain([root]));
    below
        .chain(emptied.read())
        .map(|own| (own, false))
        .chain(reshaped.iter().map(|own| (own, true)))
        .collect()
}

fn solidify(
    In(changes): In<Vec<(Entity, bool)>>,
    parts: Query<(Option<&Mesh3d>, Has<MeshObstacle>, Has<Solidified>)>,
    (parents, solid): (Query<&ChildOf>, Query<(), With<SolidMeshes>>),
    meshes: Res<Assets<Mesh>>,
    mut waiting: Local<EntityHashMap<bool>>,
    mut commands: Commands,
) {
    changes.into_iter().for_each(|(entity, is_new)| *waiting.entry(entity).or_default() |= is_new);
    let mut made = HashMap::new();
    waiting.retain(|&entity, &mut is_new| {
        let Ok((mesh, has_obstacle, is_ours)) = parts.get(entity) else { return false };
        let is_solid =
            || parents.iter_ancestors(entity).chain([entity]).any(|own| solid.contains(own));
        let obstacle = match mesh.filter(|_| is_solid()) {
            Some(_) if has_obstacle && !(is_ours && is_new) => return false,
            Some(Mesh3d(handle)) => {
                let Some(mesh) = meshes.get(handle) else { return true };
                let warn = |error: &_| log::warn!("the mesh of {entity} is no obstacle: {error}");
                let make = || MeshObstacle::try_from(mesh).inspect_err(warn).ok();
                made.entry(handle.id()).or_insert_with(make).clone()
            }
            None => None,
        };
        match obstacle {
            Some(obstacle) => _ = commands.entity(entity).try_insert((obstacle, Solidified)),
            None if is_ours => {
                _ = commands.entity(entity).try_remove::<(MeshObstacle, Solidified)>()
            }
            None => {}
        }
        false
    });
}
