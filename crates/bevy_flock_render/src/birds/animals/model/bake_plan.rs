//! Which frames of which clips are baked.

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::rules::Medium;

use super::{
    guess,
    rig::{self, Pose, Rig, Vertex},
};
use crate::birds::{
    animals::{clip_set, names::ActionClips},
    texture::WIDTH,
};

/// Frames a second. The first rate at which the baked frames fit in the texture is used.
pub(super) const FRAME_RATES: [f32; 5] = [30.0, 20.0, 15.0, 10.0, 7.0];

/// The instance data cannot address more frames than this.
const MAX_FRAMES: u32 = 2048;

/// The number of frames of a clip that guesses are made from.
const SAMPLES: u32 = 24;

/// The weight of the run in each gait that is baked between the walk and the run. Blending the
/// vertices of the walk and the run in the shader instead would shrink the legs.
const MIXES: [f32; 3] = [0.25, 0.5, 0.75];

/// A clip to bake: one of the file's, or a mix of two.
#[derive(Clone, Copy)]
pub(super) struct PlannedClip {
    pub clip: usize,
    /// The clip that is mixed in, its phase when `clip` starts, and its weight.
    mix: Option<(usize, f32, f32)>,
    /// In seconds.
    pub duration: f32,
    /// The root motion: how far one loop carries the whole animal. It is removed from the baked
    /// frames.
    root_motion: Vec3,
}

impl PlannedClip {
    fn new(rig: &Rig, clip: usize, is_loop: bool) -> Self {
        let [start, end] =
            [0.0, 1.0].map(|phase| rig.points(&rig.pose(clip, phase), Affine3A::IDENTITY));
        let root_motion = guess::centre(&end) - guess::centre(&start);
        // An animal that sits down or rears up also ends at another height. That is no root motion,
        // since it ends in another pose.
        let is_shifted = |(from, to): (&Vec3, &Vec3)| {
            (to - from).distance(root_motion) < 0.25 * root_motion.length()
        };
        let root_motion = if start.iter().zip(&end).all(is_shifted) {
            root_motion
        } else {
            root_motion.with_y(0.0)
        };
        let travels = is_loop && root_motion.length() > 0.1 * guess::extent(&start).max_element();
        let duration =
            Some(rig.clips[clip].duration()).filter(|seconds| seconds.is_normal()).unwrap_or(1.0);
        Self {
            clip,
            mix: None,
            duration,
            root_motion: if travels { root_motion } else { Vec3::ZERO },
        }
    }

    pub fn pose(&self, rig: &Rig, phase: f32) -> Pose {
        let pose = rig.pose(self.clip, phase);
        match self.mix {
            Some((other, phase_offset, share)) => rig::blend(
                pose,
                &rig.pose(
                    other,
                    if phase + phase_offset > 1.0 {
                        phase + phase_offset - 1.0
                    } else {
                        phase + phase_offset
                    },
                ),
                share,
            ),
            None => pose,
        }
    }

    /// `count` frames, and one more that closes the loop.
    pub fn frames(
        &self,
        rig: &Rig,
        placement: Affine3A,
        count: u32,
    ) -> impl Iterator<Item = Vec<Vertex>> {
        (0..=count).map(move |frame| {
            let phase = frame as f32 / count as f32;
            rig.vertices(
                &self.pose(rig, phase),
                placement * Affine3A::from_translation(-self.root_motion * phase),
            )
        })
    }

    pub fn samples(&self, rig: &Rig, placement: Affine3A) -> Vec<Vec<Vec3>> {
        self.frames(rig, placement, SAMPLES).map(|vertices| points(&vertices)).collect()
    }

    /// The number of frames to bake. A short clip moves quickly, so it gets as many frames as a
    /// clip of a second and a half.
    pub fn frame_count(&self, rate: f32) -> u32 {
        (self.duration * rate).ceil().clamp(rate * 1.5, rate * 8.0) as u32
    }
}

pub(super) fn points(vertices: &[Vertex]) -> Vec<Vec3> {
    vertices.iter().map(|vertex| vertex.point).collect()
}

/// All the clips that are to be baked for one model.
pub(super) struct BakePlan {
    /// The file's clips, and then the gaits between the walk and the run.
    pub clips: Vec<PlannedClip>,
    pub main_clip: usize,
    pub gaits: Vec<usize>,
    /// The phase of the run when the phase of the walk is zero.
    pub phase_offset: f32,
}

impl BakePlan {
    pub fn new(rig: &Rig, action_clips: &ActionClips, medium: Medium) -> Self {
        let main_clip = clip_set::main_clip(&rig.names, action_clips, medium);
        let plan_clip = |clip| {
            let is_death = action_clips[crate::AnimalAction::Die as usize] == Some(clip);
            PlannedClip::new(
                rig,
                clip,
                clip == main_clip || action_clips.contains(&Some(clip)) && !is_death,
            )
        };
        let mut clips: Vec<_> = (0..rig.clips.len()).map(plan_clip).collect();
        let (mut gaits, mut phase_offset) = (clip_set::gaits(action_clips, main_clip), 0.0);
        if let (&[walk, run], Medium::Ground) = (&gaits[..], medium) {
            let (walk, run) = (clips[walk], clips[run]);
            let [slow, fast] = [walk, run].map(|gait| gait.samples(rig, Affine3A::IDENTITY));
            // A run with root motion is not offset, or it would jump back in the middle of a mix.
            phase_offset =
                if run.root_motion == Vec3::ZERO { guess::phase_offset(&slow, &fast) } else { 0.0 };
            gaits.splice(1..1, clips.len()..clips.len() + MIXES.len());
            clips.extend(MIXES.map(|share| PlannedClip {
                mix: Some((run.clip, phase_offset, share)),
                duration: walk.duration + (run.duration - walk.duration) * share,
                root_motion: walk.root_motion.lerp(run.root_motion, share),
                ..walk
            }));
        }
        Self { clips, main_clip, gaits, phase_offset }
    }

    pub fn frame_count(&self, rate: f32) -> u32 {
        self.clips.iter().map(|clip| clip.frame_count(rate) + 1).sum()
    }

    /// The highest frame rate at which all the frames fit in this many rows of the texture.
    pub fn frame_rate(&self, vertices: usize, rows: u32) -> Option<f32> {
        FRAME_RATES.into_iter().find(|&rate| {
            let frames = self.frame_count(rate);
            frames <= MAX_FRAMES && u64::from(frames) * vertices as u64 <= u64::from(rows * WIDTH)
        })
    }
}
