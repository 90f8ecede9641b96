//! Recording where a rig's vertices are in each frame of its clips.

use std::sync::Arc;

use bevy::{math::Affine3A, platform::time::Instant, prelude::*, render::render_resource::Face};
use bevy_flock::rules::Medium;

use super::{
    guess,
    reel::{RATES, Reel, points},
    rig::{self, Rig, Vertex},
    simplify,
};
use crate::{
    AnimalAction, AnimalModel, Gait,
    birds::{
        animals::{
            names,
            repertoire::{Clip, Repertoire},
        },
        copies::Shape,
        outfit::{Outfit, Paint, depth_when_sitting},
        shape_cache::Form,
        texture::{Poses, WIDTH},
    },
};

/// The most rows of the texture that one model takes. They make 64 MiB.
const MOST_ROWS: u32 = 2048;

/// Its poses take at most `room` rows of the texture.
pub(super) fn outfit(
    mut rig: Rig,
    model: &AnimalModel,
    medium: Medium,
    room: u32,
) -> Result<Outfit, String> {
    let (began, room) = (Instant::now(), room.min(MOST_ROWS));
    let mut cast = names::cast(&rig.names, &model.clips)?;
    if rig.clips.is_empty() {
        return still(&rig, model, medium);
    }
    let (vertices, mut reel) = (rig.vertex_count(), Reel::new(&rig, &cast, medium));
    let all = rig.names.clone();
    if reel.rate(vertices, room).is_none() {
        let is_used = |&clip: &usize| clip == reel.main || cast.contains(&Some(clip));
        let used = (0..rig.clips.len()).filter(is_used);
        (rig.names, rig.clips) =
            used.map(|own| (rig.names[own].clone(), rig.clips[own].clone())).unzip();
        cast = names::cast(&rig.names, &model.clips)?;
        reel = Reel::new(&rig, &cast, medium);
    }
    let rate = reel.rate(vertices, room).ok_or_else(|| {
        let frames = reel.frames(RATES[RATES.len() - 1]);
        format!(
            "it is too large to bake: its clips need {frames} frames of {vertices} vertices, and there is room for {} vertices in all",
            room * WIDTH
        )
    })?;
    let dropped: Vec<_> = all.iter().filter(|own| !rig.names.contains(own)).collect();
    if !dropped.is_empty() {
        warn!("{:?} is too large to bake whole, so PlayClip cannot play {dropped:?}", model.path);
    }

    let rates = reel.takes.iter().map(|take| take.count(rate) as f32 / take.duration);
    let coarse = rig.names.iter().zip(rates).filter(|&(_, rate)| rate.round() < RATES[0]);
    let coarse: Vec<_> = coarse.map(|(name, rate)| format!("{name:?} at {rate:.1}")).collect();
    if !coarse.is_empty() {
        warn!(
            "{:?} has clips that are too long or too large to bake at {} frames a second: {}",
            model.path,
            RATES[0],
            coarse.join(", ")
        );
    }
    let samples = reel.takes[reel.main].samples(&rig, Affine3A::IDENTITY);
    let (place, size) = guess::placing(&rig, &samples, model, medium)?;
    let mut repertoire = Repertoire {
        file: model.path.clone(),
        medium,
        names: rig.names.clone(),
        clips: Vec::new(),
        cast,
        main: reel.main,
        gaits: reel.gaits.clone(),
        stills: default(),
        cells: None,
        has_warned: default(),
    };
    let (mut texels, mut reach, mut stand, mut keys) = (Vec::new(), 0.0f32, 0.0, Vec::new());
    for (number, take) in reel.takes.iter().enumerate() {
        let (first, count) = ((texels.len() / vertices) as u32, take.count(rate));
        let record = |frame: Vec<Vertex>| {
            texels.extend(frame.iter().map(texel));
            points(&frame)
        };
        let frames: Vec<_> = take.frames(&rig, place, count).map(record).collect();
        if !frames.iter().flatten().all(|point| point.is_finite()) {
            return Err(format!(
                "its clip {:?} has a vertex that is not finite",
                rig.names[take.clip]
            ));
        }
        reach = frames.iter().flatten().map(|point| point.length()).fold(reach, f32::max);
        let strides =
            reel.gaits.contains(&number) || repertoire.clip_of(AnimalAction::Flee) == Some(number);
        let stride =
            (strides && medium == Medium::Ground).then(|| guess::stride(&frames)).flatten();
        let shift = if Some(&number) == reel.gaits.last() { reel.shift } else { 0.0 };
        repertoire.clips.push(Clip {
            first,
            frames: count,
            duration: take.duration,
            stride,
            shift,
        });

        if repertoire.seat() == Some(number) {
            stand = frames[0].iter().map(|point| -point.y).fold(0.0, f32::max);
        }
        if number == reel.main {
            repertoire.stills = guess::stills(&frames);
            if repertoire.seat().is_none() {
                stand = depth_when_sitting(
                    &frames[(repertoire.stills.sitting * count as f32) as usize],
                );
            }
            keys.splice(..0, (0..4).map(|own| frames[own * frames.len() / 4].clone()));
        } else if cast.contains(&Some(number)) {
            keys.push(frames[frames.len() / 3].clone());
        }
    }
    texels.resize(texels.len().next_multiple_of(WIDTH as usize), [0; 4]);

    let numbered = |(point, own): (&Vec3, u32)| Vertex {
        point: *point,
        normal: Vec3::X * own as f32,
        tangent: Vec3::X,
    };
    let shown: Vec<_> = keys[0].iter().zip(0..).map(numbered).collect();
    let normals = rig.vertices(&reel.takes[reel.main].pose(&rig, 0.0), place);
    let (parts, errors) = simplify::details(parts(&rig, &shown, place), &normals, &keys);
    debug!(
        "baked {:?} in {:.0?}: {} frames of {vertices} vertices, {:.1} MiB, with details of {:?} triangles",
        model.path,
        began.elapsed(),
        reel.frames(rate),
        size_of_val(&texels[..]) as f32 / (1 << 20) as f32,
        (0..errors.len())
            .map(|detail| parts.iter().map(|own| own.0[detail].indices.len() / 3).sum())
            .collect::<Vec<usize>>(),
    );
    Ok(Outfit {
        parts,
        errors,
        form: Form::Baked,
        size,
        reach,
        stand,
        poses: Some(Arc::new(Poses { texels, vertices: vertices as u32 })),
        grid: UVec2::ONE,
        repertoire: Some(Arc::new(repertoire)),
    })
}

/// A model with no clips is bent by the shader, as the bundled shapes are.
fn still(rig: &Rig, model: &AnimalModel, medium: Medium) -> Result<Outfit, String> {
    let (place, size) =
        guess::placing(rig, &[rig.points(&rig.rest(), Affine3A::IDENTITY)], model, medium)?;
    let vertices = rig.vertices(&rig.rest(), place);
    let (parts, errors) =
        simplify::details(parts(rig, &vertices, place), &vertices, &[points(&vertices)]);
    let gait = match medium {
        Medium::Ground => Gait::Walk,
        Medium::Water => Gait::Swim,
        _ => Gait::Flap,
    };
    Ok(Outfit { errors, size, ..Outfit::bent(parts, gait) })
}

/// The rig's pieces with these vertices, each with the number of its first.
fn parts(rig: &Rig, vertices: &[Vertex], place: Affine3A) -> Vec<(Shape, Paint, usize)> {
    let (mut next, places) = (0, rig.places(&rig.rest(), place));
    let part = |piece: &rig::Piece| {
        let (first, mut shape) = (next, piece.shape.clone());
        next += shape.points.len();
        let own = &vertices[first..next];
        (shape.points, shape.normals) = own.iter().map(|own| (own.point, own.normal)).unzip();
        shape
            .tangents
            .iter_mut()
            .zip(own)
            .for_each(|(old, new)| *old = new.tangent.extend(old[3]).into());
        if piece.is_mirrored(&places) {
            shape.mirror_faces();
        }
        // Bevy's loader makes up for a mirrored node by culling the other faces, if it culls any.
        if matches!(&piece.paint, Paint::Material(_, material) if material.cull_mode == Some(Face::Front))
        {
            shape.indices.reverse();
        }
        (shape, piece.paint.clone(), first)
    };
    rig.pieces.iter().map(part).collect()
}

/// As `pose.wgsl` reads it.
fn texel(vertex: &Vertex) -> [u32; 4] {
    let point = UVec3::from(vertex.point.to_array().map(f32::to_bits))
        .wrapping_add(UVec3::splat(128))
        & !255;
    let tangent = (vertex.tangent * 127.5 + 128.0).as_uvec3().min(UVec3::splat(255));
    let normal = (vertex.normal * 511.5 + 512.0).as_uvec3().min(UVec3::splat(1023));
    (point | tangent).extend(normal.x | normal.y << 10 | normal.z << 20).into()
}
