//! A scene of a glTF file, posed as Bevy's animation, morphing and skinning would pose it.

use bevy::{
    animation::{AnimationTargetId, animated_field, animation_curves::WeightsCurveSample},
    math::Affine3A,
    mesh::morph::MorphAttributes,
    prelude::*,
};

use crate::birds::{instanced_mesh::Shape, model_data::SourceMaterial};

#[derive(Default)]
pub(super) struct Rig {
    /// Each comes after its parent.
    pub nodes: Vec<Node>,
    pub primitives: Vec<Primitive>,
    /// The names of the `clips`.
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

/// A glTF primitive: the part of a mesh that has one material.
pub(super) struct Primitive {
    pub node: usize,
    pub shape: Shape,
    pub source_material: SourceMaterial,
    /// Each bone's node, and its inverse bind pose.
    pub bones: Vec<(usize, Mat4)>,
    /// For each vertex of a skinned primitive, four indices into `bones`, and their weights.
    pub skin_weights: Vec<([u16; 4], [f32; 4])>,
    /// The node that has the morph weights, and the changes to every vertex, target after target.
    pub morphs: Option<(usize, Vec<MorphAttributes>)>,
}

impl Primitive {
    /// Whether the primitive is a mirror image of its mesh, when the nodes have these global
    /// transforms.
    pub fn is_mirrored(&self, node_transforms: &[Affine3A]) -> bool {
        let bone = self
            .skin_weights
            .first()
            .and_then(|(joints, _)| self.bones.get(usize::from(joints[0])));
        let (node, bind) = bone.copied().unwrap_or((self.node, Mat4::IDENTITY));
        (node_transforms[node] * bind).determinant() < 0.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub point: Vec3,
    pub normal: Vec3,
    pub tangent: Vec3,
}

/// One joint for each node.
pub(super) type Pose = Vec<Joint>;

impl Rig {
    pub fn rest(&self) -> Pose {
        self.nodes.iter().map(|node| node.rest.clone()).collect()
    }

    /// The pose at a `phase` of a clip, from 0 to 1.
    pub fn pose(&self, clip: usize, phase: f32) -> Pose {
        let (clip, mut pose) = (&self.clips[clip], self.rest());
        let time = phase * clip.duration();
        for (node, Joint { transform, weights }) in self.nodes.iter().zip(&mut pose) {
            let Some(target) = node.target else { continue };
            macro_rules! sample {
                ($($field:ident),*) => {$(
                    if let Some(sampled) = clip.sample_clamped(animated_field!(Transform::$field), target, time) {
                        transform.$field = sampled;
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

    /// The global transform of each node, if the scene is at `placement`.
    pub fn global_transforms(&self, pose: &Pose, placement: Affine3A) -> Vec<Affine3A> {
        let mut node_transforms: Vec<Affine3A> = Vec::with_capacity(pose.len());
        for (node, joint) in self.nodes.iter().zip(pose) {
            node_transforms.push(
                node.parent.map_or(placement, |parent| node_transforms[parent])
                    * joint.transform.compute_affine(),
            );
        }
        node_transforms
    }

    pub fn vertex_count(&self) -> usize {
        self.primitives.iter().map(|primitive| primitive.shape.points.len()).sum()
    }

    /// The posed vertices of all the primitives, one primitive after another.
    pub fn vertices(&self, pose: &Pose, placement: Affine3A) -> Vec<Vertex> {
        let (node_transforms, mut all) =
            (self.global_transforms(pose, placement), Vec::with_capacity(self.vertex_count()));
        for Primitive { node, shape, bones, skin_weights, morphs, .. } in &self.primitives {
            let first = all.len();
            all.extend((0..shape.points.len()).map(|index| Vertex {
                point: shape.points[index],
                normal: shape.normals[index],
                tangent:
                    shape.tangents.get(index).map_or(Vec3::X, |tangent| Vec3::from_slice(tangent)),
            }));
            let vertices = &mut all[first..];
            if let Some((node, targets)) = morphs {
                let targets = targets.chunks(vertices.len()).zip(&pose[*node].weights);
                for (changes, &weight) in targets.filter(|&(_, &weight)| weight != 0.0) {
                    for (vertex, change) in vertices.iter_mut().zip(changes) {
                        vertex.point += change.position * weight;
                        vertex.normal += change.normal * weight;
                        vertex.tangent += change.tangent * weight;
                    }
                }
            }
            let bones: Vec<Mat4> =
                bones.iter().map(|&(node, bind)| node_transforms[node] * bind).collect();
            for (number, vertex) in vertices.iter_mut().enumerate() {
                let matrix = skin_weights.get(number).map_or(
                    node_transforms[*node].into(),
                    |(joints, weights)| {
                        let bone = |joint: &u16| bones.get(usize::from(*joint));
                        let shares = joints.iter().zip(weights);
                        shares
                            .filter_map(|(joint, &weight)| Some(*bone(joint)? * weight))
                            .sum::<Mat4>()
                    },
                );
                let [x, y, z] = [0, 1, 2].map(|axis| matrix.col(axis).truncate());
                // This is the inverse transpose, times the size of the determinant.
                let normal_matrix = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
                    * x.dot(y.cross(z)).signum();
                *vertex = Vertex {
                    point: (matrix * vertex.point.extend(1.0)).truncate(),
                    normal: (normal_matrix * vertex.normal).normalize_or(Vec3::Y),
                    tangent: (Mat3::from_cols(x, y, z) * vertex.tangent).normalize_or(Vec3::X),
                };
            }
        }
        all
    }

    pub fn points(&self, pose: &Pose, placement: Affine3A) -> Vec<Vec3> {
        self.vertices(pose, placement).iter().map(|vertex| vertex.point).collect()
    }
}

/// A time very near to `time` that is not on a keyframe. Bevy's cubic curves of morph weights panic
/// on a keyframe, and beyond their ends.
fn between_keys(time: f32, domain: Interval) -> f32 {
    let gap = 3.71e-5 * (time / 10.0).max(1.0);
    (time + gap).min(domain.end() - gap).max(domain.start() + gap)
}

/// A share of the way from one pose to another, joint by joint, so that limbs keep their length.
pub(super) fn blend(mut pose: Pose, other: &Pose, share: f32) -> Pose {
    for (joint, other) in pose.iter_mut().zip(other) {
        let (from, to) = (&mut joint.transform, other.transform);
        from.translation = from.translation.lerp(to.translation, share);
        from.rotation = from.rotation.slerp(to.rotation, share);
        from.scale = from.scale.lerp(to.scale, share);
        joint
            .weights
            .iter_mut()
            .zip(&other.weights)
            .for_each(|(weight, to)| *weight += (to - *weight) * share);
    }
    pose
}
