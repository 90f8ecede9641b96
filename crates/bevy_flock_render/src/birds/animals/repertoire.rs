//! The clips of one animal, and the choice among them.

use std::sync::atomic::AtomicBool;

use bevy::prelude::*;
use bevy_flock::{Mood, rules::Medium};

use super::names::{self, Cast};
use crate::AnimalAction::{self, *};

pub(in crate::birds) struct Repertoire {
    pub(super) file: String,
    pub(super) medium: Medium,
    /// Those of the first clips. The rest are gaits between the walk and the run.
    pub(super) names: Vec<String>,
    pub(super) clips: Vec<Clip>,
    pub(super) cast: Cast,
    /// The clip with which it gets about.
    pub(super) main: usize,
    /// A walker's clips, from the slowest to the fastest.
    pub(super) gaits: Vec<usize>,
    pub(super) stills: Stills,
    /// It is `None` for a model. A sprite sheet has its directions, and the cells for each.
    pub(super) cells: Option<(Vec<Dir2>, u32)>,
    /// Whether the game has been told that it asked for a clip which is not here.
    pub(super) has_warned: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Clip {
    pub first: u32,
    /// A model has one more, which closes the loop.
    pub frames: u32,
    /// In seconds.
    pub duration: f32,
    /// How far its feet carry it in one loop, in sizes.
    pub stride: Option<f32>,
    /// For a gait: its phase when that of the walk is zero.
    pub shift: f32,
}

/// Phases of the main clip, to hold for want of another.
#[derive(Clone, Copy, Default)]
pub(super) struct Stills {
    pub standing: f32,
    pub gliding: Option<f32>,
    pub sitting: f32,
}

/// What moves a clip on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Drive {
    #[default]
    Time,
    /// Time, up to its end.
    Once,
    /// Nothing: it stays at this phase.
    Held(f32),
    /// The ground that is covered. It has its place among the gaits, if it is one.
    Feet(Option<usize>),
    /// Time, and more so at speed.
    Strokes,
}

/// A clip's number, and what moves it on.
pub(super) type Cue = (usize, Drive);

/// What an animal is up to.
#[derive(Clone, Copy)]
pub(super) struct Doing {
    /// Both in sizes per second.
    pub speed: f32,
    pub cruise: f32,
    pub mood: Option<Mood>,
    /// As in `Wingbeat`.
    pub effort: f32,
    pub fold: f32,
    /// Whether it would lift its head from grazing just now.
    pub looks_up: bool,
}

/// The clip with which an animal gets about. There must be some.
pub(super) fn main_clip(names: &[String], cast: &Cast, medium: Medium) -> usize {
    let likeliest = match medium {
        Medium::Ground => [Walk, Run, Swim, Flap, Flee],
        Medium::Water => [Swim, Flap, Walk, Run, Flee],
        _ => [Flap, Glide, Swim, Run, Walk],
    };
    let is_free = |&clip: &usize| !cast.contains(&Some(clip)) && !names::is_special(&names[clip]);
    let named = likeliest.into_iter().find_map(|action| cast[action as usize]);
    named.or((0..names.len()).find(is_free)).or(cast[Stand as usize]).unwrap_or(0)
}

impl Repertoire {
    pub(super) fn clip_of(&self, action: AnimalAction) -> Option<usize> {
        self.cast[action as usize]
    }

    /// A clip that shows it sitting as it is, with no need to tilt it.
    pub(super) fn seat(&self) -> Option<usize> {
        self.clip_of(Perch).or(self.clip_of(Stand).filter(|&own| own != self.main))
    }

    /// The speed at which a clip plays at its own rate, in sizes per second.
    pub(super) fn pace(&self, clip: usize, cruise: f32) -> f32 {
        let is_quick = [Run, Flee].iter().any(|&own| self.clip_of(own) == Some(clip));
        let usual = if is_quick && clip != self.main { 2.0 * cruise } else { cruise };
        let Clip { stride, duration, .. } = self.clips[clip];
        stride.map_or(usual, |stride| stride / duration).max(1e-6)
    }

    /// What to play next. It leans towards what is playing `now`, so that it does not flicker.
    pub(super) fn cue(&self, doing: &Doing, now: Cue) -> Cue {
        let timed = |clip| (clip, Drive::Time);
        let held = |phase| (self.main, Drive::Held(phase));
        let flight = self.clip_of(Flee).filter(|_| doing.mood == Some(Mood::Afraid));
        match self.medium {
            Medium::Water => (flight.unwrap_or(self.main), Drive::Strokes),
            Medium::Ground => {
                let least = if matches!(now.1, Drive::Feet(_)) { 0.025 } else { 0.05 };
                if doing.speed > least && !self.gaits.is_empty() {
                    let gait = || self.gait(doing, now.1);
                    return flight.map_or_else(gait, |clip| (clip, Drive::Feet(None)));
                }
                let grazes = doing.mood == Some(Mood::Calm) && !doing.looks_up;
                let grazing = self.clip_of(Graze).filter(|_| grazes);
                grazing.or(self.clip_of(Stand)).map_or(held(self.stills.standing), timed)
            }
            _ if doing.fold > 0.0 => self.seat().map_or(held(self.stills.sitting), timed),
            _ => {
                let glide = self.clip_of(Glide).map(timed).or(self.stills.gliding.map(held));
                let most = if Some(now) == glide { 0.25 } else { 0.1 };
                let glide = glide.filter(|_| doing.effort < most);
                flight.map(timed).or(glide).unwrap_or(timed(self.main))
            }
        }
    }

    /// The gait whose pace is nearest, or the next one on the way to that.
    fn gait(&self, doing: &Doing, now: Drive) -> Cue {
        let now = if let Drive::Feet(place) = now { place } else { None };
        let misfit = |place: usize| {
            let ratio = doing.speed / self.pace(self.gaits[place], doing.cruise);
            ratio.max(ratio.recip()) * if now == Some(place) { 0.9 } else { 1.0 }
        };
        let best = (0..self.gaits.len()).min_by_key(|&place| misfit(place).to_bits()).unwrap_or(0);
        let next = now.map_or(best, |now| best.clamp(now.saturating_sub(1), now + 1));
        (self.gaits[next], Drive::Feet(Some(next)))
    }
}

/// A walker's slowest and fastest clips. It has none if all that it can do is stand.
pub(super) fn gaits(cast: &Cast, main: usize) -> Vec<usize> {
    let run = cast[Run as usize].filter(|&run| run != main);
    let is_idle = cast[Stand as usize] == Some(main) && cast[Walk as usize].is_none();
    [main].into_iter().chain(run).filter(|_| !is_idle).collect()
}
