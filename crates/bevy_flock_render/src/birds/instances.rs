//! The instance data that the shader reads for each bird in view.

use std::{
    f32::consts::FRAC_1_SQRT_2,
    sync::{Mutex, PoisonError},
};

use bevy::{core_pipeline::prepass::MotionVectorPrepass, mesh::MeshTag, prelude::*};
use bevy_flock::{Boid, Dead, Facing, FlockSettings, Space, Wingbeat};
use bytemuck::{Pod, Zeroable};

use super::{
    Drawn,
    animals::Playback,
    batches::BatchEntity,
    groups::{BatchSlot, Groups, PALETTE_SIZE},
    instanced_mesh::BATCH_SLOT_BITS,
    look_id,
    texture::InstanceTexture,
};
use crate::BirdColour;

/// One bird in four texels, as `pose.wgsl` reads it. The first two texels are for this frame.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct InstanceData {
    pose: InstancePose,
    /// The colour in sRGB, and how far the wings are folded or how much of the old clip shows.
    colour_and_fold: [u8; 4],
    before: InstancePose,
    /// The sizes along Y and Z as shares of that along X, each the upper half of a float.
    stretch: [u16; 2],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct InstancePose {
    centre: [f32; 3],
    /// Along X, in world units.
    size: f32,
    rotation: [i16; 4],
    /// Phase, effort, tail spread and tail twist. A boid that plays clips has its frames here
    /// instead.
    wings: [u8; 4],
}

/// How a boid was last drawn, for motion vectors.
#[derive(Component, Clone, Copy, Default)]
pub(super) struct PreviousPose {
    pose: InstancePose,
    frame: u32,
}

/// A batch's `MeshTag` has its number of instances in this many bits, and above them the index of
/// its first instance.
const COUNT_BITS: u32 = 9;

/// A 2D boid flies along its Y, with its back to the camera.
const FROM_ABOVE: Quat = Quat::from_xyzw(FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2);

type Transforms = (&'static Transform, &'static GlobalTransform, Has<ChildOf>);
type Extras =
    (Option<&'static BirdColour>, Option<&'static Facing>, Option<&'static Playback>, Has<Dead>);

pub(super) fn write(
    mut boids: Query<
        (Entity, &BatchSlot, &mut PreviousPose, &Boid, &Wingbeat, Transforms, Extras),
        Drawn,
    >,
    mut batches: Query<(&ViewVisibility, &mut MeshTag), With<BatchEntity>>,
    (mut groups, mut texture): (ResMut<Groups>, ResMut<InstanceTexture>),
    settings: Res<FlockSettings>,
    motion_vector_cameras: Query<(), With<MotionVectorPrepass>>,
) {
    let (mut total, capacity, mut counts) = (0, texture.capacity(), Vec::new());
    for batch in groups.all.iter_mut().flat_map(|group| &mut group.batches) {
        batch.number_in_view = None;
        if !batch
            .entities
            .iter()
            .any(|&entity| batches.get(entity).is_ok_and(|(visibility, _)| visibility.get()))
        {
            continue;
        }
        let count = if total + batch.count <= capacity { batch.count } else { 0 };
        for &entity in &batch.entities {
            if let Ok((_, tag)) = batches.get_mut(entity) {
                tag.map_unchanged(|tag| &mut **tag).set_if_neq(total << COUNT_BITS | count);
            }
        }
        batch.number_in_view = Some(counts.len());
        counts.push(count as usize);
        total += count;
    }
    let mut rest = texture.instances(total);
    if total == 0 {
        return;
    }
    // A boid that has gone since the sorting leaves stale instance data, which nothing would write
    // over.
    if boids.count() != groups.boids {
        rest.fill(InstanceData::zeroed());
    }
    let split = |count| Mutex::new(rest.split_off_mut(..count).unwrap_or_default());
    let (by_batch, groups, frame): (Vec<_>, _, _) =
        (counts.into_iter().map(split).collect(), &*groups, groups.frame);

    let needs_motion_vectors = !motion_vector_cameras.is_empty();

    // A thread keeps the lock on a batch's instances for as long as it meets boids of that batch,
    // as it mostly does.
    boids.par_iter_mut().for_each_init(
        || None,
        |locked,
         (
            entity,
            slot,
            mut previous,
            boid,
            wings,
            transforms,
            (colour, facing, playback, is_dead),
        )| {
            let Some(group) = groups.of(slot) else { return };
            let Some(draw_info) = &group.draw_info else { return };
            let batch = group.batches.get((slot.number >> BATCH_SLOT_BITS) as usize);
            let Some(batch) = batch.and_then(|batch| batch.number_in_view) else { return };
            locked.take_if(|(locked_batch, _)| *locked_batch != batch);
            let lock = || (batch, by_batch[batch].lock().unwrap_or_else(PoisonError::into_inner));
            let number = slot.number & ((1 << BATCH_SLOT_BITS) - 1);
            let Some(instance) = locked.get_or_insert_with(lock).1.get_mut(number as usize) else {
                return;
            };

            let (local, global, is_child) = transforms;
            let Transform { translation, rotation, scale } =
                if is_child { global.compute_transform() } else { *local };
            let shown = playback.filter(|_| draw_info.has_clips).map(|playback| &playback.shown);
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
            let rotation = shown.map_or(turned, |shown| shown.rotation(rotation, turned));
            let id = look_id(entity, boid);
            let size = draw_info.size_of(id) * scale.x;
            let is_limp = is_dead && !shown.is_some_and(|shown| shown.acts_death);
            let rise = match settings.space {
                Space::Xy => 0.0,
                _ if is_limp => group.lying_height * size * (1.0 - (rotation * Vec3::Y).y).min(1.0),
                _ => wings.legs * draw_info.sitting_height * size,
            };
            let fold = shown.map_or((wings.fold * 255.0) as u8, |shown| shown.fade);
            // With folded wings the tail is closed, and its number tells how far a pecking bird has tipped.
            let tail_spread = match settings.space {
                Space::Xyz if fold == u8::MAX => (rotation * Vec3::Z).y * 2.45,
                _ => wings.tail_spread,
            };
            let wings = vec4(wings.phase, wings.effort, tail_spread, wings.tail_twist * 0.5 + 0.5);
            let pose = InstancePose {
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
            let hue = id.wrapping_mul(39) as usize % PALETTE_SIZE;
            let colour =
                colour.map_or(group.palette[hue], |colour| colour.0.to_srgba().to_u8_array());
            // From above, a body that has turned over looks much as it did.
            let is_dark = is_limp && settings.space == Space::Xy;
            let [red, green, blue, _] = colour.map(|channel| channel >> u8::from(is_dark));
            let mut before = if needs_motion_vectors && previous.frame == frame - 1 {
                previous.pose
            } else {
                pose
            };
            if let Some(shown) = shown {
                before.wings = bytemuck::cast(shown.frames_before);
            }
            *instance = InstanceData {
                pose,
                colour_and_fold: [red, green, blue, fold],
                before,
                stretch: [(stretch.y >> 16) as u16, (stretch.z >> 16) as u16],
            };
            if needs_motion_vectors {
                *previous.bypass_change_detection() = PreviousPose { pose, frame };
            }
        },
    );
}

/// Rounds each value to the nearest whole number, which ends up in the low 22 bits of the result.
/// Casting each value takes several times as long.
#[inline(always)]
fn rounded(values: Vec4) -> UVec4 {
    bytemuck::cast(values + 12_582_912.0)
}
