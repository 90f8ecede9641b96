//! Mesh obstacles from Bevy's meshes and scenes.

use bevy_app::prelude::*;
use bevy_asset::prelude::*;
use bevy_ecs::{
    entity::EntityHashSet, entity_disabling::Disabled, prelude::*, system::SystemParam,
};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_platform::collections::HashMap;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;
use bevy_world_serialization::{WorldAsset, WorldAssetRoot, WorldInstance, WorldInstanceSpawner};

use crate::{
    boids::world_transforms::WorldTransforms,
    compat,
    level::{
        kinds::mesh::MeshObstacle,
        store::{
            layers::NotSolid,
            sources::{Sources, add_source},
            tracker::QueryMembership,
        },
    },
    quantity::InvalidValue,
    saving::visitor::SavedTypeVisitor,
};

/// Gives a [`MeshObstacle`] to each `Mesh3d` on this entity or below it, as soon as it has loaded.
///
/// Put it beside the `WorldAssetRoot` of a glTF scene. A flock that is spawned while the scene is
/// loading waits for it. The obstacles follow changes to the meshes, and go when this is removed or
/// disabled. Copies of one mesh share their triangles, and a save leaves those out. Bones and morph
/// targets are left out too. So is whatever is marked [`NotSolid`]. It needs the `bevy_mesh` feature.
///
/// If a mesh lacks `RenderAssetUsages::MAIN_WORLD`, add this in the same frame as the mesh. Its
/// vertices cannot be read later.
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
        let positions = compat::positions(mesh).ok_or(fault("it has no positions"))?;
        let indices: Vec<u32> = match indices {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..positions.len() as u32).collect(),
        };
        let triangles = match (mesh.primitive_topology(), indices.as_chunks()) {
            (PrimitiveTopology::TriangleList, (whole, [])) => whole.to_vec(),
            (PrimitiveTopology::TriangleStrip, _) => indices.array_windows().copied().collect(),
            _ => return Err(fault("it is not made of whole triangles")),
        };
        let obstacle = Self::new(positions, triangles);
        obstacle.validate().map(|()| obstacle)
    }
}

/// On an entity whose `MeshObstacle` was made for [`SolidMeshes`], and not by the game.
#[derive(Component, Reflect, Clone)]
#[reflect(Component)]
#[type_path = "bevy_flock"]
struct Solidified;

/// The obstacle made from each mesh asset so far, or `None` for an unusable mesh. It outlasts the
/// mesh's vertices, which may be kept only on the GPU.
#[derive(Resource, Default)]
struct ObstacleCache(HashMap<AssetId<Mesh>, Option<MeshObstacle>>);

type IsMarked = Or<(With<SolidMeshes>, With<Solidified>)>;

pub(super) fn plugin(app: &mut App) {
    fn is_used(marked: Query<(), IsMarked>, derived: Res<ObstacleCache>) -> bool {
        !(marked.is_empty() && derived.0.is_empty())
    }
    // The renderer may take a mesh's vertices away after the frame's last system, so read them
    // first.
    app.insert_resource(ObstacleCache::default()).add_systems(Last, update.run_if(is_used));
    add_source(app, |world: &mut World, marked: &mut QueryState<(), IsMarked>| {
        if marked.iter(world).next().is_some() {
            update(world);
        }
    });
    let list = |world: &mut World| world.run_system_cached(loading).unwrap_or_default();
    app.world_mut().resource_mut::<Sources>().loaders.push(list);
}

pub(super) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<SolidMeshes>();
    visitor.component::<Solidified>();
}

fn update(world: &mut World) {
    // The system cannot run in an app that has no mesh assets, so the error is ignored.
    _ = world.run_system_cached(solidify);
}

#[derive(SystemParam)]
struct Changes<'w, 's> {
    roots: Query<'w, 's, Entity, With<SolidMeshes>>,
    known_roots: Local<'s, QueryMembership>,
    left_out: Query<'w, 's, Entity, (With<NotSolid>, Allow<Disabled>)>,
    known_left_out: Local<'s, QueryMembership>,
    reparented: Query<'w, 's, Entity, (Changed<ChildOf>, Allow<Disabled>)>,
    orphaned: RemovedComponents<'w, 's, ChildOf>,
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    mesh_changed:
        Query<'w, 's, Entity, (Or<(Changed<Mesh3d>, Changed<MeshObstacle>)>, Allow<Disabled>)>,
    mesh_removed: RemovedComponents<'w, 's, Mesh3d>,
    assets: MessageReader<'w, 's, AssetEvent<Mesh>>,
    users: Query<'w, 's, (Entity, &'static Mesh3d), Allow<Disabled>>,
}

impl Changes<'_, '_> {
    /// Lists the entities to look at again, and forgets the meshes that have changed.
    fn collect(
        &mut self,
        meshes: &Assets<Mesh>,
        derived: &mut ObstacleCache,
        into: &mut EntityHashSet,
    ) {
        let roots = self.known_roots.update(&self.roots).into_iter();
        let roots = roots.chain(self.known_left_out.update(&self.left_out));
        for root in roots.chain(&self.reparented).chain(self.orphaned.read()) {
            into.extend(self.children.iter_descendants(root).chain([root]));
        }
        into.extend(self.mesh_changed.iter().chain(self.mesh_removed.read()));
        for event in self.assets.read() {
            let is_readable =
                |id| meshes.get(id).is_some_and(|mesh| mesh.try_indices_option().is_ok());
            match *event {
                AssetEvent::Modified { id }
                    if is_readable(id) && derived.0.remove(&id).is_some() =>
                {
                    let users = self.users.iter().filter(|(_, mesh)| mesh.id() == id);
                    into.extend(users.map(|(entity, _)| entity));
                }
                AssetEvent::Removed { id } | AssetEvent::Unused { id } => _ = derived.0.remove(&id),
                _ => {}
            }
        }
    }
}

fn solidify(
    mut changes: Changes,
    parts: Query<(Option<&Mesh3d>, Option<&MeshObstacle>, Has<Solidified>), Allow<Disabled>>,
    (transforms, meshes, mut derived): (WorldTransforms, Res<Assets<Mesh>>, ResMut<ObstacleCache>),
    mut waiting: Local<EntityHashSet>,
    mut commands: Commands,
) {
    changes.collect(&meshes, &mut derived, &mut waiting);
    waiting.retain(|&entity| {
        let Ok((mesh, current, is_marked)) = parts.get(entity) else { return false };
        let is_ours = is_marked || current.is_some_and(|obstacle| obstacle.is_derived);
        let is_solid = || {
            let upwards = transforms.self_and_ancestors(entity);
            let mut upwards = upwards.take_while(|&ancestor| !changes.left_out.contains(ancestor));
            upwards.any(|ancestor| changes.roots.contains(ancestor))
        };
        let wanted = match mesh.filter(|_| is_solid()) {
            _ if current.is_some() && !is_ours => return false,
            Some(Mesh3d(handle)) => {
                let Some(mesh) = meshes.get(handle) else { return true };
                let warn = |error: &_| log::warn!("the mesh of {entity} is no obstacle: {error}");
                let make = || MeshObstacle::try_from(mesh).inspect_err(warn).ok();
                derived.0.entry(handle.id()).or_insert_with(make).clone()
            }
            None => None,
        };
        match wanted {
            Some(wanted)
                if current.is_some_and(|obstacle| obstacle.shares_triangles_with(&wanted)) => {}
            Some(mut wanted) => {
                wanted.is_derived = true;
                commands.entity(entity).try_insert((wanted, Solidified));
            }
            None if is_ours => {
                commands.entity(entity).try_remove::<(MeshObstacle, Solidified)>();
            }
            None => {}
        }
        false
    });
}

/// The solid scenes that have yet to appear, and the solid meshes whose files are being read.
fn loading(
    roots: Query<Entity, With<SolidMeshes>>,
    (children, meshes): (Query<&Children>, Query<&Mesh3d, Without<MeshObstacle>>),
    scenes: Query<(&WorldAssetRoot, Option<&WorldInstance>)>,
    (spawner, worlds): (Option<Res<WorldInstanceSpawner>>, Option<Res<Assets<WorldAsset>>>),
    server: Res<AssetServer>,
) -> Vec<Entity> {
    let is_scene_coming = |(root, instance): (&WorldAssetRoot, Option<&WorldInstance>)| {
        let Some((spawner, worlds)) = spawner.as_ref().zip(worlds.as_ref()) else { return false };
        !instance.is_some_and(|instance| spawner.instance_is_ready(**instance))
            && (worlds.contains(&root.0) || server.load_state(&root.0).is_loading())
    };
    let is_coming = |&entity: &Entity| {
        scenes.get(entity).is_ok_and(is_scene_coming)
            || meshes.get(entity).is_ok_and(|mesh| server.load_state(&mesh.0).is_loading())
    };
    let all = roots.iter().flat_map(|root| children.iter_descendants(root).chain([root]));
    all.filter(is_coming).collect()
}
