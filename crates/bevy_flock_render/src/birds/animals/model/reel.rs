//! Which frames of which clips are baked.

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::rules::Medium;

use super::{
    guess,
    rig::{self, Pose, Rig, Vertex},
};
use crate::birds::{
    animals::{names::Cast, repertoire},
    texture::WIDTH,
};

/// Frames a second. The first that leaves the poses small enough is used.
pub(super) const RATES: [f32; 5] = [30.0, 20.0, 15.0, 10.0, 7.0];

/// A record can count no more.
const MOST_FRAMES: u32 = 2048;

/// The frames of a clip that guesses are made from.
const SAMPLES: u32 = 24;

/// The shares of the run in the gaits between it and the walk. Blending the vertices of those two
/// alone would shrink the legs.
const MIXES: [f32; 3] = [0.25, 0.5, 0.75];

/// A clip of the file, or a mix of two.
#[derive(Clone, Copy)]
pub(super) struct Take {
    pub clip: usize,
    /// Another clip, its phase at the start and its share.
    mix: Option<(usize, f32, f32)>,
    /// In seconds.
    pub duration: f32,
    /// How far a loop carries the whole animal. It is taken out.
    drift: Vec3,
}

impl Take {
    fn new(rig: &Rig, clip: usize, is_loop: bool) -> Self {
        let [start, end] =
            [0.0, 1.0].map(|phase| rig.points(&rig.pose(clip, phase), Affine3A::IDENTITY));
        let drift = guess::centre(&end) - guess::centre(&start);
        // One that sits down or rears up ends at another height too, but in another pose.
        let is_shifted =
            |(from, to): (&Vec3, &Vec3)| (to - from).distance(drift) < 0.25 * drift.length();
        let drift = if start.iter().zip(&end).all(is_shifted) { drift } else { drift.with_y(0.0) };
        let travels = is_loop && drift.length() > 0.1 * guess::extent(&start).max_element();
        let duration =
            Some(rig.clips[clip].duration()).filter(|own| own.is_normal()).unwrap_or(1.0);
        Self { clip, mix: None, duration, drift: if travels { drift } else { Vec3::ZERO } }
    }

    pub fn pose(&self, rig: &Rig, phase: f32) -> Pose {
        let pose = rig.pose(self.clip, phase);
        match self.mix {
            Some((other, shift, share)) => rig::blend(
                pose,
                &rig.pose(
                    other,
                    if phase + shift > 1.0 { phase + shift - 1.0 } else { phase + shift },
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
        place: Affine3A,
        count: u32,
    ) -> impl Iterator<Item = Vec<Vertex>> {
        (0..=count).map(move |frame| {
            let phase = frame as f32 / count as f32;
            rig.vertices(
                &self.pose(rig, phase),
                place * Affine3A::from_translation(-self.drift * phase),
            )
        })
    }

    pub fn samples(&self, rig: &Rig, place: Affine3A) -> Vec<Vec<Vec3>> {
        self.frames(rig, place, SAMPLES).map(|own| points(&own)).collect()
    }

    /// A short clip is a quick one, and gets as many frames as one of a second and a half.
    pub fn count(&self, rate: f32) -> u32 {
        (self.duration * rate).ceil().clamp(rate * 1.5, rate * 8.0) as u32
    }
}

pub(super) fn points(vertices: &[Vertex]) -> Vec<Vec3> {
    vertices.iter().map(|own| own.point).collect()
}

/// All that is to be baked.
pub(super) struct Reel {
    /// The file's clips, and then the gaits between the walk and the run.
    pub takes: Vec<Take>,
    pub main: usize,
    pub gaits: Vec<usize>,
    /// The phase of the run when that of the walk is zero.
    pub shift: f32,
}

impl Reel {
    pub fn new(rig: &Rig, cast: &Cast, medium: Medium) -> Self {
        let main = repertoire::main_clip(&rig.names, cast, medium);
        let take = |clip| Take::new(rig, clip, clip == main || cast.contains(&Some(clip)));
        let mut takes: Vec<_> = (0..rig.clips.len()).map(take).collect();
        let (mut gaits, mut shift) = (repertoire::gaits(cast, main), 0.0);
        if let (&[walk, run], Medium::Ground) = (&gaits[..], medium) {
            let (walk, run) = (takes[walk], takes[run]);
            let [slow, fast] = [walk, run].map(|own| own.samples(rig, Affine3A::IDENTITY));
            // A run that travels would jump back in the middle of a mix.
            shift = if run.drift == Vec3::ZERO { guess::shift(&slow, &fast) } else { 0.0 };
            gaits.splice(1..1, takes.len()..takes.len() + MIXES.len());
            takes.extend(MIXES.map(|share| Take {
                mix: Some((run.clip, shift, share)),
                duration: walk.duration + (run.duration - walk.duration) * share,
                drift: walk.drift.lerp(run.drift, share),
                ..walk
            }));
        }
        Self { takes, main, gaits, shift }
    }

    pub fn frames(&self, rate: f32) -> u32 {
        self.takes.iter().map(|take| take.count(rate) + 1).sum()
    }

    /// The highest at which its frames fit in so many rows.
    pub fn rate(&self, vertices: usize, rows: u32) -> Option<f32> {
        RATES.into_iter().find(|&rate| {
            let frames = self.frames(rate);
            frames <= MOST_FRAMES && u64::from(frames) * vertices as u64 <= u64::from(rows * WIDTH)
        })
    }
}
