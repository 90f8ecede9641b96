//! What a file does not say: which way its animal faces, where its feet are and how long its stride is.

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::rules::Medium;

use super::rig::Rig;
use crate::{AnimalModel, birds::animals::clip_set::StillPhases};

/// The positions of all the vertices, in one frame after another.
pub(super) type Frames = [Vec<Vec3>];

/// A vertex this near to the height of the lowest vertex is on the ground, in model sizes.
const ON_GROUND: f32 = 0.012;

fn bounds<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> (Vec3, Vec3) {
    points
        .into_iter()
        .fold((Vec3::MAX, Vec3::MIN), |(min, max), &point| (min.min(point), max.max(point)))
}

pub(super) fn extent(points: &[Vec3]) -> Vec3 {
    let (min, max) = bounds(points);
    max - min
}

pub(super) fn centre(points: &[Vec3]) -> Vec3 {
    points.iter().sum::<Vec3>() / points.len() as f32
}

/// The transform that brings the scene to size one, with its nose along -Z and its back up, and the
/// size that the scene had. `frames` are of the main clip. A walker gets its feet at the origin,
/// and other animals their middle.
pub(super) fn placement(
    rig: &Rig,
    frames: &Frames,
    model: &AnimalModel,
    medium: Medium,
) -> Result<(Affine3A, f32), &'static str> {
    let facing = || model.facing.unwrap_or_else(|| (nose(rig, frames, medium), Dir3::Y));
    let turn = match model.transform {
        Some(transform) => transform.compute_affine(),
        None => {
            let (nose, back) = facing();
            Affine3A::from_quat(Transform::IDENTITY.looking_to(nose, back).rotation.inverse())
        }
    };
    let turned: Vec<Vec<Vec3>> = frames
        .iter()
        .map(|frame| frame.iter().map(|&point| turn.transform_point3(point)).collect())
        .collect();
    let size = turned.iter().map(|frame| extent(frame).max_element()).fold(0.0, f32::max);
    if !size.is_normal() || !turned.iter().flatten().all(|point| point.is_finite()) {
        return Err("it has no size, or a vertex that is not finite");
    }
    let (min, max) = bounds(turned.iter().flatten());
    let middle = || turned.iter().map(|frame| centre(frame).y).sum::<f32>() / turned.len() as f32;
    let origin = match (model.transform, medium) {
        (Some(_), _) => Vec3::ZERO,
        (_, Medium::Ground) => min.midpoint(max).with_y(min.y),
        _ => min.midpoint(max).with_y(middle()),
    };
    Ok((
        Affine3A::from_scale(Vec3::splat(size.recip()))
            * Affine3A::from_translation(-origin)
            * turn,
        size,
    ))
}

/// The direction of the animal's nose. The body lies along its plane of symmetry. Which end leads
/// is told by how its feet move, by the names of its bones or by how its tail sways. Failing those,
/// the nose is at the positive end, as glTF asks.
fn nose(rig: &Rig, frames: &Frames, medium: Medium) -> Dir3 {
    let rest = rig.points(&rig.rest(), Affine3A::IDENTITY);
    let size = extent(&rest).max_element();
    let [across_x, across_z] = [Vec3::X, Vec3::Z].map(|axis| asymmetry(&rest, axis) / size);
    let axis = if across_x > 0.005 && across_z < across_x / 2.0 { Dir3::X } else { Dir3::Z };

    let by_bones = || {
        let node_transforms = rig.global_transforms(&rig.rest(), Affine3A::IDENTITY);
        let along = |word: &str| {
            let named =
                rig.nodes.iter().zip(&node_transforms).filter(|(node, _)| node.name.contains(word));
            let named: Vec<Vec3> =
                named.map(|(_, transform)| transform.translation.into()).collect();
            if named.is_empty() { centre(&rest) } else { centre(&named) }.dot(*axis)
        };
        Some(along("head") - along("tail")).filter(|lead| lead.abs() > 0.15 * size)
    };
    let by_feet = || {
        let slips = slips(frames, *axis, size);
        let forwards = slips.iter().filter(|&&slip| slip < 0.0).count() as f32 / slips.len() as f32;
        Some(forwards - 0.5).filter(|lead| lead.abs() > 0.2 && medium == Medium::Ground)
    };
    let by_tail = || {
        let (middle, mut sways) = (centre(&rest).dot(*axis), [0.0f32; 2]);
        for (first, later) in frames.iter().flat_map(|frame| frames[0].iter().zip(frame)) {
            let sway = &mut sways[usize::from(first.dot(*axis) > middle)];
            *sway = sway.max(first.distance(*later));
        }
        let is_clear = sways[0].max(sways[1]) > 1.5 * sways[0].min(sways[1]);
        Some(sways[0] - sways[1]).filter(|_| is_clear && medium == Medium::Water)
    };
    if by_feet().or_else(by_bones).or_else(by_tail).is_some_and(|lead| lead < 0.0) {
        -axis
    } else {
        axis
    }
}

/// How far the points are from their own mirror image along an axis, on average.
fn asymmetry(points: &[Vec3], axis: Vec3) -> f32 {
    let mut along: Vec<f32> = points.iter().map(|point| point.dot(axis)).collect();
    along.sort_by(f32::total_cmp);
    let ends = along[0] + along[along.len() - 1];
    along.iter().zip(along.iter().rev()).map(|(a, b)| (a + b - ends).abs()).sum::<f32>()
        / along.len() as f32
}

/// How far each vertex that is on the ground moves along an axis, from one frame to the next.
fn slips(frames: &Frames, axis: Vec3, size: f32) -> Vec<f32> {
    let ground = bounds(frames.iter().flatten()).0.y + ON_GROUND * size;
    let moves = frames.array_windows().flat_map(|[from, to]| from.iter().zip(to));
    let slips = moves
        .filter(|(from, to)| from.y.max(to.y) < ground)
        .map(|(from, to)| (to - from).dot(axis));
    slips.filter(|slip| slip.abs() > 1e-4 * size).collect()
}

/// How far the animal's feet carry it in one loop, in model sizes. The frames must have been
/// transformed by [`placement`], and the last one closes the loop.
pub(super) fn stride(frames: &Frames) -> Option<f32> {
    let mut slips: Vec<f32> = slips(frames, Vec3::Z, 1.0).into_iter().map(f32::abs).collect();
    slips.sort_by(f32::total_cmp);
    Some(slips.get(slips.len() / 2)? * (frames.len() - 1) as f32).filter(|&stride| stride > 0.1)
}

/// Picks still poses from the frames of the main clip, which have been transformed by
/// [`placement`].
pub(super) fn still_phases(frames: &Frames) -> StillPhases {
    let best = |cost: &dyn Fn(&[Vec3]) -> f32| {
        let costs = frames.iter().map(|frame| cost(frame)).zip(0u16..);
        let best = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |cheapest| cheapest.1);
        f32::from(best) / (frames.len() - 1).max(1) as f32
    };
    let mean = |vertex: usize| {
        frames.iter().map(|frame| frame[vertex]).sum::<Vec3>() / frames.len() as f32
    };
    let mean: Vec<Vec3> = (0..frames[0].len()).map(mean).collect();
    StillPhases {
        standing: best(&|frame| frame.iter().zip(&mean).map(|(a, b)| a.distance_squared(*b)).sum()),
        gliding: Some(best(&|frame| -extent(frame).x)),
        // A sitting bird has its wings down and near its body.
        sitting: best(&|frame| extent(frame).x + bounds(frame).1.y),
    }
}

/// The phase at which the loop `other` is most like the start of the loop `start`. Both must have
/// the same number of frames.
pub(super) fn phase_offset(start: &Frames, other: &Frames) -> f32 {
    let count = start.len() - 1;
    let misfit = |&offset: &usize| {
        let pairs =
            (0..count).flat_map(|frame| start[frame].iter().zip(&other[(frame + offset) % count]));
        pairs.map(|(a, b)| a.distance_squared(*b)).sum::<f32>().to_bits()
    };
    (0..count).min_by_key(misfit).unwrap_or(0) as f32 / count as f32
}
