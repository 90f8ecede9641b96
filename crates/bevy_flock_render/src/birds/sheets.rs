//! The mesh entities that draw the groups.

use bevy::{
    camera::primitives::Aabb, ecs::component::Mutable, ecs::entity::EntityHashSet, mesh::MeshTag,
    prelude::*,
};

use super::{
    cameras::Cameras,
    groups::Groups,
    shape_cache::{Form, Material, Part, Setting, ShapeCache, Tuning, Variant},
    texture::RecordTexture,
};
use crate::BirdStyle;

/// Marks a sheet. It is reflected so that sheets which come back with a saved world can be told.
#[derive(Component, Reflect, Clone, Copy, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock_render"]
pub(super) struct BirdSheet;

/// A material for sheets, for one kind of camera.
pub(super) trait SheetMaterial: Asset + Sized {
    const IS_FLAT: bool;
    type Mesh: Component<Mutability = Mutable> + From<Handle<Mesh>> + PartialEq;
    type Worn: Component<Mutability = Mutable> + From<Handle<Self>> + PartialEq;

    fn new(part: &Part, setting: Setting) -> Self;
}

/// Whether the game has set up no light, so that birds need one of their own.
#[derive(Resource, Default, PartialEq)]
pub(super) struct IsUnlit(pub bool);

/// Despawns the sheets that have no boids, and those that no group knows.
pub(super) fn clear_away(
    mut commands: Commands,
    (mut groups, shape_cache): (ResMut<Groups>, Res<ShapeCache>),
    sheets: Query<(Entity, Has<Mesh2d>), With<BirdSheet>>,
) {
    let mut known = 0;
    for group in &mut groups.all {
        group.sheets.retain(|sheet| sheet.count > 0);
        let parts = group.fit.map_or(0, |fit| shape_cache.0[fit.prepared].parts.len());
        for sheet in &mut group.sheets {
            // The game may have despawned one, or brought in the other kind of camera.
            sheet.entities.retain(|&own| sheets.get(own).is_ok_and(|own| own.1 == group.is_flat));
            sheet.entities.truncate(parts);
            known += sheet.entities.len();
        }
    }
    if sheets.count() > known {
        let all = groups.all.iter().flat_map(|group| &group.sheets);
        let known: EntityHashSet = all.flat_map(|sheet| &sheet.entities).copied().collect();
        for (sheet, _) in sheets.iter().filter(|(sheet, _)| !known.contains(sheet)) {
            commands.entity(sheet).try_despawn();
        }
    }
}

type Placing = (&'static mut Transform, &'static mut GlobalTransform, &'static mut Aabb);

pub(super) fn arrange<M: SheetMaterial>(
    mut commands: Commands,
    (mut groups, mut shape_cache): (ResMut<Groups>, ResMut<ShapeCache>),
    mut sheets: Query<(&mut M::Mesh, &mut M::Worn, Placing), With<BirdSheet>>,
    mut materials: ResMut<Assets<M>>,
    (style, texture, is_unlit): (Res<BirdStyle>, Res<RecordTexture>, Option<Res<IsUnlit>>),
) {
    let is_unlit = M::IS_FLAT || style.unlit || is_unlit.is_some_and(|is_unlit| is_unlit.0);
    for group in groups.all.iter_mut().filter(|group| group.is_flat == M::IS_FLAT) {
        let Some((fit, page)) = group.fit.zip(texture.in_use()) else { continue };
        let is_layered = group.is_layered();
        let (prepared, look) = (&mut shape_cache.0[fit.prepared], &group.key.look);
        let (outfit, form) = (&prepared.outfit, prepared.outfit.form);
        let range =
            look.range.map_or([-2.0, -1.0, f32::MAX, f32::MAX], |own| own.map(f32::from_bits));
        let poses =
            outfit.poses.as_ref().and_then(|own| Some(uvec2(page.row_of(own)?, own.vertices)));
        let setting = Setting {
            tuning: Tuning {
                range: range.into(),
                min_pixels: Vec4::splat(style.min_pixels),
                frames: (poses.unwrap_or_default(), outfit.grid).into(),
            },
            variant: Variant {
                form,
                is_bundled: fit.is_dyed,
                is_unlit: is_unlit && form != Form::Sprite,
            },
            records: page.image.clone(),
        };
        let reach = outfit.reach * fit.size.abs() * (1.0 + fit.size_spread);

        for (number, part) in prepared.parts.iter_mut().enumerate() {
            let material = material_for(part, look.range, &setting, &mut materials);
            for sheet in &mut group.sheets {
                let level = sheet.count.next_power_of_two().ilog2();
                let mesh = M::Mesh::from(part.meshes[sheet.detail][level as usize].clone());
                let worn = M::Worn::from(material.clone());
                let mut place = Transform::from_translation(sheet.min.midpoint(sheet.max).into());
                if is_layered {
                    // This sorts it after a sprite with the same Z.
                    place.translation.z = place.translation.z.next_up();
                }
                let half_extents =
                    (sheet.max - sheet.min) / 2.0 + reach * sheet.scale.max_element();
                let bounds = Aabb { center: Vec3A::ZERO, half_extents };
                match sheet.entities.get(number).and_then(|&entity| sheets.get_mut(entity).ok()) {
                    Some((mut own_mesh, mut own_worn, (mut local, mut global, mut own_bounds))) => {
                        // Bevy keeps a 2D mesh's place in the order until its mesh or material changes.
                        if is_layered && local.translation.z != place.translation.z {
                            own_mesh.set_changed();
                        }
                        own_mesh.set_if_neq(mesh);
                        own_worn.set_if_neq(worn);
                        own_bounds.set_if_neq(bounds);
                        global.set_if_neq(place.into());
                        *local.bypass_change_detection() = place;
                    }
                    None => {
                        // Transforms and visibility have been propagated for this frame.
                        let propagated =
                            (GlobalTransform::from(place), InheritedVisibility::VISIBLE);
                        let bounds = (bounds, bevy::camera::visibility::NoAutoAabb);
                        let mut new = commands.spawn((
                            BirdSheet,
                            mesh,
                            worn,
                            MeshTag::default(),
                            place,
                            propagated,
                            bounds,
                        ));
                        look.put_on(&mut new);
                        match sheet.entities.get_mut(number) {
                            Some(spoilt) => *spoilt = new.id(),
                            None => sheet.entities.push(new.id()),
                        }
                    }
                }
            }
        }
    }
}

/// A sheet that has no entity by now is for a kind of camera whose renderer is missing.
pub(super) fn warn_if_undrawn(groups: Res<Groups>, cameras: Cameras) {
    for group in &groups.all {
        let is_undrawn = group.sheets.first().is_some_and(|sheet| sheet.entities.is_empty());
        if !is_undrawn || !cameras.has_active(group.is_flat) {
            continue;
        }
        if group.is_flat {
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
fn material_for<M: SheetMaterial>(
    part: &mut Part,
    range: Option<[u32; 4]>,
    setting: &Setting,
    all: &mut Assets<M>,
) -> Handle<M> {
    let key = (M::IS_FLAT, range);
    let number = part.materials.iter().position(|own| own.key == key).unwrap_or_else(|| {
        let handle = all.reserve_handle().untyped();
        part.materials.push(Material { key, handle, made_with: None, idle_frames: 0 });
        part.materials.len() - 1
    });
    let handle = part.materials[number].handle.clone().typed::<M>();
    if part.materials[number].made_with.as_ref() != Some(setting)
        && all.insert(&handle, M::new(part, setting.clone())).is_ok()
    {
        part.materials[number].made_with = Some(setting.clone());
    }
    part.materials[number].idle_frames = 0;
    handle
}
