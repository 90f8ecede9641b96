//! Baking a vertex animation texture: where a rig's vertices are in each frame of its clips.

use std::sync::Arc;

use bevy::{math::Affine3A, platform::time::Instant, prelude::*, render::render_resource::Face};
use bevy_flock::rules::Medium;

use super::{
    bake_plan::{BakePlan, FRAME_RATES, points},
    guess,
    rig::{self, Rig, Vertex},
    simplify,
};
use crate::{
    AnimalAction, AnimalModel, Gait,
    birds::{
        animals::{
            clip_set::{Clip, ClipSet},
            names,
        },
        instanced_mesh::Shape,
        model_cache::AnimationKind,
        model_data::{ModelData, SourceMaterial, depth_when_sitting},
        texture::{BakedFrames, WIDTH},
    },
};

/// The most rows of the texture that one model takes. They make 64 MiB.
const MAX_ROWS: u32 = 2048;

/// Bakes a rig. Its frames take at most `free_rows` rows of the texture.
pub(super) fn model_data(
    mut rig: Rig,
    model: &AnimalModel,
    medium: Medium,
    free_rows: u32,
) -> Result<ModelData, String> {
    let (began, free_rows) = (Instant::now(), free_rows.min(MAX_ROWS));
    let mut action_clips = names::match_actions(&rig.names, &model.clips)?;
    if rig.clips.is_empty() {
        return unanimated(&rig, model, medium);
    }
    let (vertices, mut plan) = (rig.vertex_count(), BakePlan::new(&rig, &action_clips, medium));
    let all_names = rig.names.clone();
    if plan.frame_rate(vertices, free_rows).is_none() {
        let is_used = |&clip: &usize| clip == plan.main_clip || action_clips.contains(&Some(clip));
        let used = (0..rig.clips.len()).filter(is_used);
        (rig.names, rig.clips) =
            used.map(|clip| (rig.names[clip].clone(), rig.clips[clip].clone())).unzip();
        action_clips = names::match_actions(&rig.names, &model.clips)?;
        plan = BakePlan::new(&rig, &action_clips, medium);
    }
    let rate = plan.frame_rate(vertices, free_rows).ok_or_else(|| {
        let frames = plan.frame_count(FRAME_RATES[FRAME_RATES.len() - 1]);
        format!(
            "it is too large to bake: its clips need {frames} frames of {vertices} vertices, and there is room for {} vertices in all",
            free_rows * WIDTH
        )
    })?;
    let dropped: Vec<_> = all_names.iter().filter(|name| !rig.names.contains(name)).collect();
    if !dropped.is_empty() {
        warn!("{:?} is too large to bake whole, so PlayClip cannot play {dropped:?}", model.path);
    }

    let rates =
        plan.clips.iter().map(|planned| planned.frame_count(rate) as f32 / planned.duration);
    let coarse = rig.names.iter().zip(rates).filter(|&(_, rate)| rate.round() < FRAME_RATES[0]);
    let coarse: Vec<_> = coarse.map(|(name, rate)| format!("{name:?} at {rate:.1}")).collect();
    if !coarse.is_empty() {
        warn!(
            "{:?} has clips that are too long or too large to bake at {} frames a second: {}",
            model.path,
            FRAME_RATES[0],
            coarse.join(", ")
        );
    }
    let samples = plan.clips[plan.main_clip].samples(&rig, Affine3A::IDENTITY);
    let (placement, size) = guess::placement(&rig, &samples, model, medium)?;
    let mut clip_set = ClipSet {
        file: model.path.clone(),
        medium,
        names: rig.names.clone(),
        clips: Vec::new(),
        action_clips,
        main_clip: plan.main_clip,
        gaits: plan.gaits.clone(),
        still_phases: default(),
        cells: None,
        has_warned: default(),
    };
    let (mut texels, mut bounding_radius, mut sitting_height, mut key_poses) =
        (Vec::new(), 0.0f32, 0.0, Vec::new());
    for (number, planned) in plan.clips.iter().enumerate() {
        let (first, count) = ((texels.len() / vertices) as u32, planned.frame_count(rate));
        let store = |frame: Vec<Vertex>| {
            texels.extend(frame.iter().map(texel));
            points(&frame)
        };
        let frames: Vec<_> = planned.frames(&rig, placement, count).map(store).collect();
        if !frames.iter().flatten().all(|point| point.is_finite()) {
            return Err(format!(
                "its clip {:?} has a vertex that is not finite",
                rig.names[planned.clip]
            ));
        }
        bounding_radius =
            frames.iter().flatten().map(|point| point.length()).fold(bounding_radius, f32::max);
        let has_stride =
            plan.gaits.contains(&number) || clip_set.clip_of(AnimalAction::Flee) == Some(number);
        let is_on_foot = match medium {
            Medium::Air => {
                number != plan.main_clip && clip_set.clip_of(AnimalAction::Walk) == Some(number)
            }
            _ => has_stride && medium == Medium::Ground,
        };
        let stride = is_on_foot.then(|| guess::stride(&frames)).flatten();
        let phase_offset = if Some(&number) == plan.gaits.last() { plan.phase_offset } else { 0.0 };
        clip_set.clips.push(Clip {
            first,
            frames: count,
            duration: planned.duration,
            stride,
            phase_offset,
        });

        if clip_set.sitting_clip() == Some(number) {
            sitting_height = frames[0].iter().map(|point| -point.y).fold(0.0, f32::max);
        }
        if number == plan.main_clip {
            clip_set.still_phases = guess::still_phases(&frames);
            if clip_set.sitting_clip().is_none() {
                sitting_height = depth_when_sitting(
                    &frames[(clip_set.still_phases.sitting * count as f32) as usize],
                );
            }
            key_poses.splice(..0, (0..4).map(|quarter| frames[quarter * frames.len() / 4].clone()));
        } else if action_clips.contains(&Some(number)) {
            key_poses.push(frames[frames.len() / 3].clone());
        }
    }
    texels.resize(texels.len().next_multiple_of(WIDTH as usize), [0; 4]);

    let numbered = |(point, index): (&Vec3, u32)| Vertex {
        point: *point,
        normal: Vec3::X * index as f32,
        tangent: Vec3::X,
    };
    let numbered_vertices: Vec<_> = key_poses[0].iter().zip(0..).map(numbered).collect();
    let normals = rig.vertices(&plan.clips[plan.main_clip].pose(&rig, 0.0), placement);
    let (parts, errors) =
        simplify::lods(parts(&rig, &numbered_vertices, placement), &normals, &key_poses);
    debug!(
        "baked {:?} in {:.0?}: {} frames of {vertices} vertices, {:.1} MiB, with details of {:?} triangles",
        model.path,
        began.elapsed(),
        plan.frame_count(rate),
        size_of_val(&texels[..]) as f32 / (1 << 20) as f32,
        (0..errors.len())
            .map(|lod| parts.iter().map(|part| part.0[lod].indices.len() / 3).sum())
            .collect::<Vec<usize>>(),
    );
    Ok(ModelData {
        parts,
        errors,
        animation: AnimationKind::Baked,
        size,
        bounding_radius,
        sitting_height,
        baked_frames: Some(Arc::new(BakedFrames { texels, vertices: vertices as u32 })),
        grid: UVec2::ONE,
        clip_set: Some(Arc::new(clip_set)),
    })
}

/// A model with no clips is animated procedurally by the shader, as the bundled shapes are.
fn unanimated(rig: &Rig, model: &AnimalModel, medium: Medium) -> Result<ModelData, String> {
    let (placement, size) =
        guess::placement(rig, &[rig.points(&rig.rest(), Affine3A::IDENTITY)], model, medium)?;
    let vertices = rig.vertices(&rig.rest(), placement);
    let (parts, errors) =
        simplify::lods(parts(rig, &vertices, placement), &vertices, &[points(&vertices)]);
    let gait = match medium {
        Medium::Ground => Gait::Walk,
        Medium::Water => Gait::Swim,
        _ => Gait::Flap,
    };
    Ok(ModelData { errors, size, ..ModelData::procedural(parts, gait) })
}

/// The rig's primitives with these vertices in place of theirs, each with the index of its first
/// vertex.
fn parts(
    rig: &Rig,
    vertices: &[Vertex],
    placement: Affine3A,
) -> Vec<(Shape, SourceMaterial, usize)> {
    let (mut next, node_transforms) = (0, rig.global_transforms(&rig.rest(), placement));
    let part = |primitive: &rig::Primitive| {
        let (first, mut shape) = (next, primitive.shape.clone());
        next += shape.points.len();
        let posed = &vertices[first..next];
        (shape.points, shape.normals) =
            posed.iter().map(|vertex| (vertex.point, vertex.normal)).unzip();
        shape
            .tangents
            .iter_mut()
            .zip(posed)
            .for_each(|(old, new)| *old = new.tangent.extend(old[3]).into());
        if primitive.is_mirrored(&node_transforms) {
            shape.mirror_faces();
        }
        // Bevy's loader makes up for a mirrored node by culling the other faces, if it culls any.
        if matches!(&primitive.source_material, SourceMaterial::Standard(_, material) if material.cull_mode == Some(Face::Front))
        {
            shape.indices.reverse();
        }
        (shape, primitive.source_material.clone(), first)
    };
    rig.primitives.iter().map(part).collect()
}

/// Packs a vertex in the way that `pose.wgsl` reads it.
fn texel(vertex: &Vertex) -> [u32; 4] {
    let point = UVec3::from(vertex.point.to_array().map(f32::to_bits))
        .wrapping_add(UVec3::splat(128))
        & !255;
    let tangent = (vertex.tangent * 127.5 + 128.0).as_uvec3().min(UVec3::splat(255));
    let normal = (vertex.normal * 511.5 + 512.0).as_uvec3().min(UVec3::splat(1023));
    (point | tangent).extend(normal.x | normal.y << 10 | normal.z << 20).into()
}
