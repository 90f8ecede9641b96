//! The mesh entities that draw the instance batches.

use bevy::{
    camera::primitives::Aabb, ecs::component::Mutable, ecs::entity::EntityHashSet, mesh::MeshTag,
    prelude::*,
};

use super::{
    cameras::Cameras,
    groups::Groups,
    model_cache::{
        AnimationKind, BatchUniforms, CachedMaterial, MaterialParams, ModelCache, ModelPart,
        ShaderVariant,
    },
    texture::InstanceTexture,
};
use crate::BirdStyle;

/// Marks a batch's mesh entity. It is reflected so that such entities can be recognised when they
/// come back with a saved world. Saved worlds know it by its `type_name`.
#[derive(Component, Reflect, Clone, Copy, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock_render"]
#[type_name = "BirdSheet"]
pub(super) struct BatchEntity;

/// A material for batches, for one kind of camera.
pub(super) trait BatchMaterial: Asset + Sized {
    const IS_2D: bool;
    type Mesh: Component<Mutability = Mutable> + From<Handle<Mesh>> + PartialEq;
    type MeshMaterial: Component<Mutability = Mutable> + From<Handle<Self>> + PartialEq;

    fn new(part: &ModelPart, params: MaterialParams) -> Self;
}

/// Whether the game has set up no light, so that birds have to shade themselves.
#[derive(Resource, Default, PartialEq)]
pub(super) struct IsUnlit(pub bool);

/// Despawns the entities of batches that have no boids, and batch entities that no group knows.
pub(super) fn despawn_unused(
    mut commands: Commands,
    (mut groups, model_cache): (ResMut<Groups>, Res<ModelCache>),
    batches: Query<(Entity, Has<Mesh2d>), With<BatchEntity>>,
) {
    let mut known = 0;
    for group in &mut groups.all {
        group.batches.retain(|batch| batch.count > 0);
        let parts =
            group.draw_info.map_or(0, |draw_info| model_cache.0[draw_info.model_index].parts.len());
        for batch in &mut group.batches {
            // The game may have despawned an entity, or brought in the other kind of camera.
            batch
                .entities
                .retain(|&entity| batches.get(entity).is_ok_and(|(_, is_2d)| is_2d == group.is_2d));
            batch.entities.truncate(parts);
            known += batch.entities.len();
        }
    }
    if batches.count() > known {
        let all = groups.all.iter().flat_map(|group| &group.batches);
        let known: EntityHashSet = all.flat_map(|batch| &batch.entities).copied().collect();
        for (entity, _) in batches.iter().filter(|(entity, _)| !known.contains(entity)) {
            commands.entity(entity).try_despawn();
        }
    }
}

type Placement = (&'static mut Transform, &'static mut GlobalTransform, &'static mut Aabb);

/// Spawns or updates each batch's entities: their meshes, materials, transforms and bounds.
pub(super) fn update_entities<M: BatchMaterial>(
    mut commands: Commands,
    (mut groups, mut model_cache): (ResMut<Groups>, ResMut<ModelCache>),
    mut batches: Query<(&mut M::Mesh, &mut M::MeshMaterial, Placement), With<BatchEntity>>,
    mut materials: ResMut<Assets<M>>,
    (style, texture, is_unlit): (Res<BirdStyle>, Res<InstanceTexture>, Option<Res<IsUnlit>>),
) {
    let is_unlit = M::IS_2D || style.unlit || is_unlit.is_some_and(|is_unlit| is_unlit.0);
    for group in groups.all.iter_mut().filter(|group| group.is_2d == M::IS_2D) {
        let Some((draw_info, instance_image)) = group.draw_info.zip(texture.in_use()) else {
            continue;
        };
        let is_split_by_z = group.is_split_by_z();
        let (model, visibility) =
            (&mut model_cache.0[draw_info.model_index], &group.key.visibility);
        let (model_data, animation) = (&model.data, model.data.animation);
        let range = visibility
            .range
            .map_or([-2.0, -1.0, f32::MAX, f32::MAX], |bits| bits.map(f32::from_bits));
        let baked_frames = model_data
            .baked_frames
            .as_ref()
            .and_then(|frames| Some(uvec2(instance_image.row_of(frames)?, frames.vertices)));
        let params = MaterialParams {
            uniforms: BatchUniforms {
                range: range.into(),
                min_pixels: Vec4::splat(style.min_pixels),
                frames: (baked_frames.unwrap_or_default(), model_data.grid).into(),
            },
            variant: ShaderVariant {
                animation,
                is_bundled: draw_info.uses_species_colour,
                is_unlit: is_unlit && animation != AnimationKind::Sprite,
            },
            instance_texture: instance_image.image.clone(),
        };
        let bounding_radius =
            model_data.bounding_radius * draw_info.size.abs() * (1.0 + draw_info.size_spread);

        for (part_index, part) in model.parts.iter_mut().enumerate() {
            let material = material_for(part, visibility.range, &params, &mut materials);
            for batch in &mut group.batches {
                let size_log2 = batch.count.next_power_of_two().ilog2();
                let mesh = M::Mesh::from(part.meshes[batch.lod][size_log2 as usize].clone());
                let mesh_material = M::MeshMaterial::from(material.clone());
                let mut transform =
                    Transform::from_translation(batch.min.midpoint(batch.max).into());
                if is_split_by_z {
                    // This sorts the batch after a sprite with the same Z.
                    transform.translation.z = transform.translation.z.next_up();
                }
                let half_extents =
                    (batch.max - batch.min) / 2.0 + bounding_radius * batch.scale.max_element();
                let bounds = Aabb { center: Vec3A::ZERO, half_extents };
                match batch
                    .entities
                    .get(part_index)
                    .and_then(|&entity| batches.get_mut(entity).ok())
                {
                    Some((
                        mut old_mesh,
                        mut old_material,
                        (mut local, mut global, mut old_bounds),
                    )) => {
                        // Bevy keeps a 2D mesh's place in the order until its mesh or material changes.
                        if is_split_by_z && local.translation.z != transform.translation.z {
                            old_mesh.set_changed();
                        }
                        old_mesh.set_if_neq(mesh);
                        old_material.set_if_neq(mesh_material);
                        old_bounds.set_if_neq(bounds);
                        global.set_if_neq(transform.into());
                        *local.bypass_change_detection() = transform;
                    }
                    None => {
                        // Transforms and visibility have been propagated for this frame.
                        let propagated =
                            (GlobalTransform::from(transform), InheritedVisibility::VISIBLE);
                        let bounds = (bounds, bevy::camera::visibility::NoAutoAabb);
                        let mut new = commands.spawn((
                            BatchEntity,
                            mesh,
                            mesh_material,
                            MeshTag::default(),
                            transform,
                            propagated,
                            bounds,
                        ));
                        visibility.insert_into(&mut new);
                        match batch.entities.get_mut(part_index) {
                            Some(unusable) => *unusable = new.id(),
                            None => batch.entities.push(new.id()),
                        }
                    }
                }
            }
        }
    }
}

/// A batch that has no entity by now is for a kind of camera whose renderer is missing.
pub(super) fn warn_if_undrawn(groups: Res<Groups>, cameras: Cameras) {
    for group in &groups.all {
        let is_undrawn = group.batches.first().is_some_and(|batch| batch.entities.is_empty());
        if !is_undrawn || !cameras.has_active(group.is_2d) {
            continue;
        }
        if group.is_2d {
            warn_once!(
                "no birds are drawn for the Camera2d: turn on bevy_flock_render's `2d` feature in \
                 Cargo.toml, and add FlockRenderPlugin after Bevy's SpriteRenderPlugin, which is in \
                 DefaultPlugins"
            );
        } else {
            warn_once!(
                "no birds are drawn for the Camera3d: turn on bevy_flock_render's `3d` feature in \
                 Cargo.toml, and add FlockRenderPlugin after Bevy's PbrPlugin, which is in \
                 DefaultPlugins"
            );
        }
    }
}

/// The part's material for a visibility range, brought up to date.
fn material_for<M: BatchMaterial>(
    part: &mut ModelPart,
    range: Option<[u32; 4]>,
    params: &MaterialParams,
    assets: &mut Assets<M>,
) -> Handle<M> {
    let key = (M::IS_2D, range);
    let number =
        part.materials.iter().position(|material| material.key == key).unwrap_or_else(|| {
            let handle = assets.reserve_handle().untyped();
            part.materials.push(CachedMaterial { key, handle, made_with: None, idle_frames: 0 });
            part.materials.len() - 1
        });
    let handle = part.materials[number].handle.clone().typed::<M>();
    if part.materials[number].made_with.as_ref() != Some(params)
        && assets.insert(&handle, M::new(part, params.clone())).is_ok()
    {
        part.materials[number].made_with = Some(params.clone());
    }
    part.materials[number].idle_frames = 0;
    handle
}
