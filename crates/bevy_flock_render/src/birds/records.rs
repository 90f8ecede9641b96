//! What the shader is told of each bird in view.

use std::{
    f32::consts::FRAC_1_SQRT_2,
    sync::{Mutex, PoisonError},
};

use bevy::{core_pipeline::prepass::MotionVectorPrepass, mesh::MeshTag, prelude::*};
use bevy_flock::{Boid, Facing, FlockSettings, Space, Wingbeat};
use bytemuck::{Pod, Zeroable};

use super::{
    Drawn,
    animals::Playing,
    copies::TOP_LEVEL,
    groups::{Groups, HUES, Place},
    sheets::BirdSheet,
    texture::RecordTexture,
};
use crate::BirdColour;

/// One bird in four texels, as `pose.wgsl` reads it. The first two are this frame's.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    pose: Pose,
    /// Its colour in sRGB, and how far its wings are folded or how much of its old clip shows.
    coat: [u8; 4],
    before: Pose,
    /// The sizes along Y and Z as shares of that along X, each the upper half of a float.
    stretch: [u16; 2],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Pose {
    centre: [f32; 3],
    /// Along X, in world units.
    size: f32,
    rotation: [i16; 4],
    /// Phase, effort, tail spread and tail twist. One with clips has its frames here.
    wings: [u8; 4],
}

/// How a boid was last drawn, for motion vectors.
#[derive(Component, Clone, Copy, Default)]
pub(super) struct Last {
    pose: Pose,
    frame: u32,
}

/// A sheet's `MeshTag` has its count in this many bits, and above them its first record.
const COUNT_BITS: u32 = 9;

/// A 2D boid flies along its Y, with its back to the camera.
const FROM_ABOVE: Quat = Quat::from_xyzw(FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2);

type Placing = (&'static Transform, &'static GlobalTransform, Has<ChildOf>);
type Extras = (Option<&'static BirdColour>, Option<&'static Facing>, Option<&'static Playing>);

pub(super) fn write(
    mut boids: Query<(&Place, &mut Last, &Boid, &Wingbeat, Placing, Extras), Drawn>,
    mut sheets: Query<(&ViewVisibility, &mut MeshTag), With<BirdSheet>>,
    (mut groups, mut texture): (ResMut<Groups>, ResMut<RecordTexture>),
    settings: Res<FlockSettings>,
    blurring: Query<(), With<MotionVectorPrepass>>,
) {
    let (mut total, room, mut counts) = (0, texture.room(), Vec::new());
    for sheet in groups.all.iter_mut().flat_map(|group| &mut group.sheets) {
        sheet.number_in_view = None;
        if !sheet.entities.iter().any(|&own| sheets.get(own).is_ok_and(|own| own.0.get())) {
            continue;
        }
        let count = if total + sheet.count <= room { sheet.count } else { 0 };
        for &entity in &sheet.entities {
            if let Ok((_, tag)) = sheets.get_mut(entity) {
                tag.map_unchanged(|tag| &mut **tag).set_if_neq(total << COUNT_BITS | count);
            }
        }
        sheet.number_in_view = Some(counts.len());
        counts.push(count as usize);
        total += count;
    }
    let mut rest = texture.records(total);
    if total == 0 {
        return;
    }
    // A boid that has gone since the sorting leaves a record that nothing writes over.
    if boids.count() != groups.boids {
        rest.fill(Record::zeroed());
    }
    let split = |count| Mutex::new(rest.split_off_mut(..count).unwrap_or_default());
    let (by_sheet, groups, frame): (Vec<_>, _, _) =
        (counts.into_iter().map(split).collect(), &*groups, groups.frame);

    let has_motion = !blurring.is_empty();

    // A thread keeps a sheet's records while it meets that sheet's boids, as it mostly does.
    boids.par_iter_mut().for_each_init(
        || None,
        |held, (place, mut last, boid, wings, placing, (colour, facing, playing))| {
            let Some(group) = groups.of(place) else { return };
            let Some(fit) = &group.fit else { return };
            let sheet = group.sheets.get((place.number >> TOP_LEVEL) as usize);
            let Some(sheet) = sheet.and_then(|sheet| sheet.number_in_view) else { return };
            held.take_if(|(own, _)| *own != sheet);
            let lock = || (sheet, by_sheet[sheet].lock().unwrap_or_else(PoisonError::into_inner));
            let number = place.number & ((1 << TOP_LEVEL) - 1);
            let Some(record) = held.get_or_insert_with(lock).1.get_mut(number as usize) else {
                return;
            };

            let (local, global, is_child) = placing;
            let Transform { translation, rotation, scale } =
                if is_child { global.compute_transform() } else { *local };
            let shown = playing.filter(|_| fit.is_played).map(|own| &own.shown);
            let turned = match (settings.space, facing) {
                (Space::Xy, Some(Facing::Mirrored(model))) => {
                    rotation
                        * Transform::IDENTITY
                            .looking_to(model.inverse() * Vec3::Y, Vec3::Y)
                            .rotation
                }
                (Space::Xy, _) => rotation * FROM_ABOVE,
                _ => rotation,
            };
            let rotation = shown.map_or(turned, |own| own.rotation(rotation, turned));
            let id = boid.id().unwrap_or(0) as u32;
            let size = fit.size_of(id) * scale.x;
            let rise =
                if settings.space == Space::Xy { 0.0 } else { wings.legs * fit.stand * size };
            let fold = shown.map_or((wings.fold * 255.0) as u8, |own| own.fade);
            let wings =
                vec4(wings.phase, wings.effort, wings.tail_spread, wings.tail_twist * 0.5 + 0.5);
            let pose = Pose {
                centre: (translation + Vec3::Y * rise).into(),
                size,
                rotation: rounded(Vec4::from(rotation) * 32767.0).as_i16vec4().into(),
                wings: match shown {
                    Some(shown) => bytemuck::cast(shown.frames),
                    None => rounded(wings.clamp(Vec4::ZERO, Vec4::ONE) * 255.0).as_u8vec4().into(),
                },
            };
            let stretch = bytemuck::cast::<_, UVec4>(scale.extend(0.0) / scale.x)
                .wrapping_add(UVec4::splat(1 << 15));
            let hue = id.wrapping_mul(39) as usize % HUES;
            let [red, green, blue, _] =
                colour.map_or(group.palette[hue], |colour| colour.0.to_srgba().to_u8_array());
            let mut before = if has_motion && last.frame == frame - 1 { last.pose } else { pose };
            if let Some(shown) = shown {
                before.wings = bytemuck::cast(shown.frames_before);
            }
            *record = Record {
                pose,
                coat: [red, green, blue, fold],
                before,
                stretch: [(stretch.y >> 16) as u16, (stretch.z >> 16) as u16],
            };
            if has_motion {
                *last.bypass_change_detection() = Last { pose, frame };
            }
        },
    );
}

/// Has the nearest whole numbers in its low 22 bits. Casting each part takes several times as long.
#[inline(always)]
fn rounded(values: Vec4) -> UVec4 {
    bytemuck::cast(values + 12_582_912.0)
}
