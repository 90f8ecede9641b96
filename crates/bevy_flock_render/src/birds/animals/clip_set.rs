//! The clips of one animal, and the choice among them.

use std::sync::atomic::AtomicBool;

use bevy::prelude::*;
use bevy_flock::{Activity as State, Mood, rules::Medium};

use super::names::{self, ActionClips};
use crate::AnimalAction::{self, *};

pub(in crate::birds) struct ClipSet {
    pub(super) file: String,
    pub(super) medium: Medium,
    /// The names of the first `clips`. The remaining clips are gaits between the walk and the run.
    pub(super) names: Vec<String>,
    pub(super) clips: Vec<Clip>,
    pub(super) action_clips: ActionClips,
    /// The clip with which the animal usually moves.
    pub(super) main_clip: usize,
    /// A walker's clips, from the slowest to the fastest.
    pub(super) gaits: Vec<usize>,
    pub(super) still_phases: StillPhases,
    /// A sprite sheet's directions, and the number of cells for each direction. It is `None` for a
    /// model.
    pub(super) cells: Option<(Vec<Dir2>, u32)>,
    /// Whether the game has been told that it asked for a clip which is not here.
    pub(super) has_warned: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Clip {
    /// The index of the clip's first baked frame, or of its first cell.
    pub first: u32,
    /// The number of frames. A model has one more baked frame, which closes the loop.
    pub frames: u32,
    /// In seconds.
    pub duration: f32,
    /// How far the animal's feet carry it in one loop, in model sizes.
    pub stride: Option<f32>,
    /// For a gait: its phase when the phase of the walk is zero.
    pub phase_offset: f32,
}

/// Phases of the main clip, which are held as still poses when an action has no clip.
#[derive(Clone, Copy, Default)]
pub(super) struct StillPhases {
    pub standing: f32,
    pub gliding: Option<f32>,
    pub sitting: f32,
}

/// What advances a clip.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum PlaybackMode {
    /// Time, over and over.
    #[default]
    Loop,
    /// Time, up to the clip's end.
    Once,
    /// Nothing: the clip stays at this phase.
    Held(f32),
    /// The distance that is covered. If the clip is a gait, this has its index in
    /// [`ClipSet::gaits`].
    ByDistance(Option<usize>),
    /// Time, at a rate that rises with the animal's speed.
    BySpeed,
}

/// A clip's index, and what advances the clip.
pub(super) type ClipChoice = (usize, PlaybackMode);

/// What an animal is doing, as far as it decides which clip plays.
#[derive(Clone, Copy)]
pub(super) struct Activity {
    /// This and `cruise`, which for a bird on foot is its walking speed, are in model sizes per second.
    pub speed: f32,
    pub cruise: f32,
    pub mood: Option<Mood>,
    /// This and `fold` are as in `Wingbeat`.
    pub effort: f32,
    pub fold: f32,
    /// Whether the animal would lift its head from grazing just now.
    pub looks_up: bool,
    pub is_dead: bool,
    /// What the plugin says that it does.
    pub state: State,
}

/// The clip with which an animal usually moves. There must be at least one clip.
pub(super) fn main_clip(names: &[String], action_clips: &ActionClips, medium: Medium) -> usize {
    let likeliest = match medium {
        Medium::Ground => [Walk, Run, Swim, Flap, Flee],
        Medium::Water => [Swim, Flap, Walk, Run, Flee],
        _ => [Flap, Glide, Swim, Run, Walk],
    };
    let is_free =
        |&clip: &usize| !action_clips.contains(&Some(clip)) && !names::is_special(&names[clip]);
    let named = likeliest.into_iter().find_map(|action| action_clips[action as usize]);
    named.or((0..names.len()).find(is_free)).or(action_clips[Stand as usize]).unwrap_or(0)
}

impl ClipSet {
    pub(super) fn clip_of(&self, action: AnimalAction) -> Option<usize> {
        self.action_clips[action as usize]
    }

    /// A clip that already shows the animal sitting, so that the model need not be tilted.
    pub(super) fn sitting_clip(&self) -> Option<usize> {
        self.clip_of(Perch).or(self.clip_of(Stand).filter(|&clip| clip != self.main_clip))
    }

    /// Whether a bird that does this on the ground or on water has a clip for it, and so is drawn level.
    /// With no clip for pecking, the whole model tips forwards.
    pub(super) fn shows_posture(&self, state: State) -> bool {
        match state {
            State::Pecking => self.clip_of(Graze).is_some(),
            State::Walking | State::Standing => self.sitting_clip().is_some(),
            _ => false,
        }
    }

    /// The speed at which a clip plays at its authored rate, in model sizes per second.
    pub(super) fn pace(&self, clip: usize, cruise: f32) -> f32 {
        let is_quick = [Run, Flee].iter().any(|&action| self.clip_of(action) == Some(clip));
        let usual = if is_quick && clip != self.main_clip { 2.0 * cruise } else { cruise };
        let Clip { stride, duration, .. } = self.clips[clip];
        stride.map_or(usual, |stride| stride / duration).max(1e-6)
    }

    /// What to play next. The choice leans towards what is playing `now`, so that it does not
    /// flicker.
    pub(super) fn choose_clip(&self, activity: &Activity, now: ClipChoice) -> ClipChoice {
        let timed = |clip| (clip, PlaybackMode::Loop);
        let held = |phase| (self.main_clip, PlaybackMode::Held(phase));
        let fleeing = self.clip_of(Flee).filter(|_| activity.mood == Some(Mood::Afraid));
        match self.medium {
            _ if activity.is_dead => match self.clip_of(Die) {
                Some(clip) => (clip, PlaybackMode::Once),
                None => held(self.still_phases.standing),
            },
            Medium::Water => (fleeing.unwrap_or(self.main_clip), PlaybackMode::BySpeed),
            Medium::Ground => {
                let min_speed =
                    if matches!(now.1, PlaybackMode::ByDistance(_)) { 0.025 } else { 0.05 };
                if activity.speed > min_speed && !self.gaits.is_empty() {
                    let gait = || self.gait(activity, now.1);
                    return fleeing
                        .map_or_else(gait, |clip| (clip, PlaybackMode::ByDistance(None)));
                }
                let grazes = activity.mood == Some(Mood::Calm) && !activity.looks_up;
                let grazing = self.clip_of(Graze).filter(|_| grazes);
                grazing.or(self.clip_of(Stand)).map_or(held(self.still_phases.standing), timed)
            }
            _ if activity.fold > 0.0 => {
                let own = match activity.state {
                    State::Walking => {
                        self.clip_of(Walk).map(|clip| (clip, PlaybackMode::ByDistance(None)))
                    }
                    State::Pecking => self.clip_of(Graze).or(self.clip_of(Stand)).map(timed),
                    State::Standing => self.clip_of(Stand).map(timed),
                    State::Floating => self.clip_of(Swim).map(timed),
                    _ => None,
                };
                let own = own.filter(|&(clip, _)| clip != self.main_clip);
                own.or(self.sitting_clip().map(timed)).unwrap_or(held(self.still_phases.sitting))
            }
            _ => {
                let glide = self.clip_of(Glide).map(timed).or(self.still_phases.gliding.map(held));
                let max_effort = if Some(now) == glide { 0.25 } else { 0.1 };
                let glide = glide.filter(|_| activity.effort < max_effort);
                fleeing.map(timed).or(glide).unwrap_or(timed(self.main_clip))
            }
        }
    }

    /// The gait whose pace is nearest to the animal's speed, or the next gait on the way to that
    /// one.
    fn gait(&self, activity: &Activity, now: PlaybackMode) -> ClipChoice {
        let now = if let PlaybackMode::ByDistance(index) = now { index } else { None };
        let misfit = |index: usize| {
            let ratio = activity.speed / self.pace(self.gaits[index], activity.cruise);
            ratio.max(ratio.recip()) * if now == Some(index) { 0.9 } else { 1.0 }
        };
        let best = (0..self.gaits.len()).min_by_key(|&index| misfit(index).to_bits()).unwrap_or(0);
        let next = now.map_or(best, |now| best.clamp(now.saturating_sub(1), now + 1));
        (self.gaits[next], PlaybackMode::ByDistance(Some(next)))
    }
}

/// A walker's slowest and fastest clips. There are none if all that the walker can do is stand.
pub(super) fn gaits(action_clips: &ActionClips, main_clip: usize) -> Vec<usize> {
    let run = action_clips[Run as usize].filter(|&run| run != main_clip);
    let is_idle =
        action_clips[Stand as usize] == Some(main_clip) && action_clips[Walk as usize].is_none();
    [main_clip].into_iter().chain(run).filter(|_| !is_idle).collect()
}
