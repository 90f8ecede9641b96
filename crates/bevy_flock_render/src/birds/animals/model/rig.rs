//! A scene of a glTF file, posed as Bevy's animation, morphing and skinning would pose it.

use bevy::{
    animation::{AnimationTargetId, animated_field, animation_curves::WeightsCurveSample},
    math::Affine3A,
    mesh::morph::MorphAttributes,
    prelude::*,
};

use crate::birds::{copies::Shape, outfit::Paint};

#[derive(Default)]
pub(super) struct Rig {
    /// Each comes after its parent.
    pub nodes: Vec<Node>,
    pub pieces: Vec<Piece>,
    pub names: Vec<String>,
    pub clips: Vec<AnimationClip>,
}

pub(super) struct Node {
    /// In lower case.
    pub name: String,
    pub parent: Option<usize>,
    pub target: Option<AnimationTargetId>,
    pub rest: Joint,
}

/// What a clip can set on a node.
#[derive(Clone)]
pub(super) struct Joint {
    pub transform: Transform,
    pub weights: Vec<f32>,
}

/// A primitive of a mesh.
pub(super) struct Piece {
    pub node: usize,
    pub shape: Shape,
    pub paint: Paint,
    /// Each bone's node, and its inverse bind pose.
    pub bones: Vec<(usize, Mat4)>,
    /// For each vertex of a piece with bones, four of those and their weights.
    pub ties: Vec<([u16; 4], [f32; 4])>,
    /// The node with its weights, and the changes to every vertex, target after target.
    pub morphs: Option<(usize, Vec<MorphAttributes>)>,
}

impl Piece {
    /// Whether it is a mirror image of its mesh, when the nodes are at these places.
    pub fn is_mirrored(&self, places: &[Affine3A]) -> bool {
        let bone = self.ties.first().and_then(|(joints, _)| self.bones.get(usize::from(joints[0])));
        let (node, bind) = bone.copied().unwrap_or((self.node, Mat4::IDENTITY));
        (places[node] * bind).determinant() < 0.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub point: Vec3,
    pub normal: Vec3,
    pub tangent: Vec3,
}

/// One for each node.
pub(super) type Pose = Vec<Joint>;

impl Rig {
    pub fn rest(&self) -> Pose {
        self.nodes.iter().map(|node| node.rest.clone()).collect()
    }

    /// A share of the way through a clip.
    pub fn pose(&self, clip: usize, phase: f32) -> Pose {
        let (clip, mut pose) = (&self.clips[clip], self.rest());
        let time = phase * clip.duration();
        for (node, Joint { transform, weights }) in self.nodes.iter().zip(&mut pose) {
            let Some(target) = node.target else { continue };
            macro_rules! sample {
                ($($field:ident),*) => {$(
                    if let Some(own) = clip.sample_clamped(animated_field!(Transform::$field), target, time) {
                        transform.$field = own;
                    }
                )*};
            }
            sample!(translation, rotation, scale);
            let curves = clip.curves_for_target(target).into_iter().flatten();
            for curve in curves.take_while(|_| !node.rest.weights.is_empty()) {
                let time = between_keys(time, curve.0.domain());
                if let Ok(sample) = curve.0.sample_clamped(time).downcast::<WeightsCurveSample>() {
                    *weights = sample.0;
                }
            }
        }
        pose
    }

    /// Where each node is, if the scene is at `place`.
    pub fn places(&self, pose: &Pose, place: Affine3A) -> Vec<Affine3A> {
        let mut places: Vec<Affine3A> = Vec::with_capacity(pose.len());
        for (node, joint) in self.nodes.iter().zip(pose) {
            places.push(
                node.parent.map_or(place, |own| places[own]) * joint.transform.compute_affine(),
            );
        }
        places
    }

    pub fn vertex_count(&self) -> usize {
        self.pieces.iter().map(|piece| piece.shape.points.len()).sum()
    }

    /// Those of all the pieces, one after another.
    pub fn vertices(&self, pose: &Pose, place: Affine3A) -> Vec<Vertex> {
        let (places, mut all) = (self.places(pose, place), Vec::with_capacity(self.vertex_count()));
        for Piece { node, shape, bones, ties, morphs, .. } in &self.pieces {
            let first = all.len();
            all.extend((0..shape.points.len()).map(|own| Vertex {
                point: shape.points[own],
                normal: shape.normals[own],
                tangent: shape.tangents.get(own).map_or(Vec3::X, |own| Vec3::from_slice(own)),
            }));
            let own = &mut all[first..];
            if let Some((node, targets)) = morphs {
                let targets = targets.chunks(own.len()).zip(&pose[*node].weights);
                for (changes, &weight) in targets.filter(|own| *own.1 != 0.0) {
                    for (vertex, change) in own.iter_mut().zip(changes) {
                        vertex.point += change.position * weight;
                        vertex.normal += change.normal * weight;
                        vertex.tangent += change.tangent * weight;
                    }
                }
            }
            let bones: Vec<Mat4> = bones.iter().map(|&(node, bind)| places[node] * bind).collect();
            for (number, vertex) in own.iter_mut().enumerate() {
                let matrix = ties.get(number).map_or(places[*node].into(), |(joints, weights)| {
                    let bone = |joint: &u16| bones.get(usize::from(*joint));
                    let shares = joints.iter().zip(weights);
                    shares.filter_map(|(joint, &weight)| Some(*bone(joint)? * weight)).sum::<Mat4>()
                });
                let [x, y, z] = [0, 1, 2].map(|axis| matrix.col(axis).truncate());
                // This is the inverse transpose, times the size of the determinant.
                let turn = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
                    * x.dot(y.cross(z)).signum();
                *vertex = Vertex {
                    point: (matrix * vertex.point.extend(1.0)).truncate(),
                    normal: (turn * vertex.normal).normalize_or(Vec3::Y),
                    tangent: (Mat3::from_cols(x, y, z) * vertex.tangent).normalize_or(Vec3::X),
                };
            }
        }
        all
    }

    pub fn points(&self, pose: &Pose, place: Affine3A) -> Vec<Vec3> {
        self.vertices(pose, place).iter().map(|vertex| vertex.point).collect()
    }
}

/// A time very near this one that is on no keyframe. Bevy's cubic curves of morph weights panic
/// there, and beyond their ends.
fn between_keys(time: f32, domain: Interval) -> f32 {
    let gap = 3.71e-5 * (time / 10.0).max(1.0);
    (time + gap).min(domain.end() - gap).max(domain.start() + gap)
}

/// A share of the way from one pose to another, joint by joint, so that limbs keep their length.
pub(super) fn blend(mut pose: Pose, other: &Pose, share: f32) -> Pose {
    for (own, other) in pose.iter_mut().zip(other) {
        let (from, to) = (&mut own.transform, other.transform);
        from.translation = from.translation.lerp(to.translation, share);
        from.rotation = from.rotation.slerp(to.rotation, share);
        from.scale = from.scale.lerp(to.scale, share);
        own.weights
            .iter_mut()
            .zip(&other.weights)
            .for_each(|(own, to)| *own += (to - *own) * share);
    }
    pose
}
