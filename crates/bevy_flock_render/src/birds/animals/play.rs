//! Moving each animal on through its clips.

use std::sync::{Arc, Weak, atomic::Ordering};

use bevy::prelude::*;
use bevy_flock::{Mood, prelude::*, rules::Medium};

use super::{
    names,
    repertoire::{Clip, Cue, Doing, Drive, Repertoire},
};
use crate::{
    PlayClip,
    birds::{
        Drawn,
        groups::{Group, Groups, Place},
        outfit::SITTING_PITCH,
        shape_cache::ShapeCache,
    },
};

/// The seconds in which one clip gives way to another, and a gait to the one beside it.
const FADE: f32 = 0.2;
const CHANGE_OF_GAIT: f32 = 0.08;

/// The time constant with which the speed that picks a clip follows the real one, in seconds.
const SMOOTHING: f32 = 0.1;

/// The longest that a far flock goes without being moved, in seconds.
const LONGEST_WAIT: f32 = 0.25;

/// A grazing animal looks up for a fifth of this many seconds.
const GRAZING_BOUT: f64 = 11.0;

/// Where a boid is in its clips.
#[derive(Component, Default)]
pub(in crate::birds) struct Playing {
    pub shown: Shown,
    repertoire: Weak<Repertoire>,
    /// The clip that is playing, and the one that it took over from.
    tracks: [Track; 2],
    /// How much of the old clip shows.
    fade: f32,
    /// In sizes per second.
    speed: f32,
    /// The seconds for which its flock has not been moved.
    waited: f32,
    direction: usize,
    /// The last frame's number, place and phase of the `Wingbeat`.
    last: (u32, Vec3, f32),
}

/// What the shader is told.
#[derive(Default)]
pub(in crate::birds) struct Shown {
    /// The times of a model's two tracks, in thirty-seconds of a frame, or a sprite's cell.
    pub frames: [u16; 2],
    pub frames_before: [u16; 2],
    pub fade: u8,
    attitude: Attitude,
}

#[derive(Clone, Copy, Default)]
enum Attitude {
    #[default]
    Usual,
    /// Its nose is let down by this many radians.
    Dipped(f32),
    /// It is a card that turns as a `Sprite` does.
    Flat,
    Upright,
}

impl Shown {
    /// From the boid's `own` rotation, and that which a bundled bird would have.
    #[inline]
    pub fn rotation(&self, own: Quat, usual: Quat) -> Quat {
        match self.attitude {
            Attitude::Usual => usual,
            Attitude::Dipped(angle) => usual * Quat::from_rotation_x(-angle),
            Attitude::Flat => own,
            Attitude::Upright => Quat::IDENTITY,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Track {
    cue: Cue,
    /// From 0 to 1.
    phase: f32,
}

/// One frame of one animal.
struct Step<'a> {
    repertoire: &'a Repertoire,
    doing: Doing,
    /// In seconds.
    time: f32,
    /// In sizes. It is below zero for one that goes backwards.
    distance: f32,
    /// From 0 to 1, and different for each.
    quirk: f32,
}

impl Track {
    fn advance(&mut self, &Step { repertoire, doing, time, distance, quirk }: &Step) {
        let (clip, drive) = self.cue;
        let share = time / repertoire.clips[clip].duration;
        let phase = match drive {
            Drive::Held(_) => return,
            Drive::Once => return self.phase = (self.phase + share).min(1.0),
            Drive::Time => share * (0.93 + 0.14 * quirk),
            Drive::Feet(_) => {
                distance / (repertoire.pace(clip, doing.cruise) * repertoire.clips[clip].duration)
            }
            Drive::Strokes => {
                let rate = (doing.speed / repertoire.pace(clip, doing.cruise)).clamp(0.4, 2.5);
                share * rate * (0.93 + 0.14 * quirk)
            }
        } + self.phase;
        self.phase = if phase.is_finite() { phase - phase.floor() } else { 0.0 };
    }

    fn gait(&self) -> Option<usize> {
        matches!(self.cue.1, Drive::Feet(Some(_))).then_some(self.cue.0)
    }
}

impl Playing {
    fn start(&mut self, cue: Cue, step: &Step) {
        let (old, clips) = (self.tracks[0], &step.repertoire.clips);
        let phase = match (cue.1, old.gait()) {
            (Drive::Once, _) => 0.0,
            (Drive::Held(phase), _) => phase,
            (Drive::Feet(Some(_)), Some(gait)) => {
                (old.phase - clips[gait].shift + clips[cue.0].shift + 1.0).fract()
            }
            _ if cue.0 == old.cue.0 => old.phase,
            _ => (old.phase + step.quirk).fract(),
        };
        (self.tracks, self.fade) = ([Track { cue, phase }, old], 1.0);
    }

    /// `asked` has the clip that the game wants, and whether it has only just said so.
    fn advance(&mut self, step: &Step, asked: Option<(Cue, bool)>, is_new: bool) {
        let now = self.tracks[0].cue;
        let (cue, is_urgent) =
            asked.unwrap_or_else(|| (step.repertoire.cue(&step.doing, now), false));
        if is_new {
            self.tracks[0] = Track { cue: (cue.0, Drive::Time), phase: step.quirk };
            self.start(cue, step);
            (self.tracks[1], self.fade) = (self.tracks[0], 0.0);
        } else if is_urgent || (cue != now && self.fade == 0.0) {
            self.start(cue, step);
        }
        self.shown.frames_before = self.frames(step.repertoire);
        self.tracks.iter_mut().for_each(|track| track.advance(step));
        let are_gaits = self.tracks.iter().all(|track| track.gait().is_some());
        self.fade =
            (self.fade - step.time / if are_gaits { CHANGE_OF_GAIT } else { FADE }).max(0.0);
        self.shown.frames = self.frames(step.repertoire);
        self.shown.fade = (self.fade * self.fade * (3.0 - 2.0 * self.fade) * 255.0) as u8;
    }

    fn frames(&self, repertoire: &Repertoire) -> [u16; 2] {
        let clip = |track: &Track| repertoire.clips[track.cue.0];
        let Some((_, cells)) = repertoire.cells else {
            return self.tracks.map(|track| {
                let Clip { first, frames, .. } = clip(&track);
                ((first as f32 + track.phase * frames as f32) * 32.0 + 0.5) as u16
            });
        };
        let Clip { first, frames, .. } = clip(&self.tracks[0]);
        let cell = first + ((self.tracks[0].phase * frames as f32) as u32).min(frames - 1);
        [(self.direction as u32 * cells + cell) as u16, 0]
    }

    /// It keeps its direction while it stands, and until another is clearly nearer.
    fn face(&mut self, directions: &[Dir2], velocity: Vec2) {
        let nearness = |own: usize| {
            let slack = if own == self.direction { 0.05 } else { 0.0 };
            directions[own].dot(velocity.normalize_or_zero()) + slack
        };
        if self.speed > 0.025 {
            let all = 0..directions.len();
            self.direction = all.max_by(|&a, &b| nearness(a).total_cmp(&nearness(b))).unwrap_or(0);
        }
    }
}

pub(super) fn is_needed(groups: Res<Groups>) -> bool {
    groups.all.iter().any(|group| group.fit.is_some_and(|fit| fit.is_played))
}

pub(super) fn enrol(
    boids: Query<(Entity, &Place), Without<Playing>>,
    enrolled: Query<&Place, With<Playing>>,
    groups: Res<Groups>,
    mut commands: Commands,
) {
    let is_played = |group: &Group| group.fit.is_some_and(|fit| fit.is_played);
    let wanted: u32 = groups.all.iter().filter(|own| is_played(own)).map(|own| own.count).sum();
    let is_wanted = |place: &&Place| groups.of(place).is_some_and(is_played);
    if enrolled.iter().filter(is_wanted).count() == wanted as usize {
        return;
    }
    for (boid, place) in &boids {
        if is_wanted(&place) {
            commands.entity(boid).try_insert(Playing::default());
        }
    }
}

type Motion = (&'static Boid, &'static Velocity, &'static Wingbeat, &'static GlobalTransform);
type Wishes = (Option<&'static Mood>, Option<Ref<'static, PlayClip>>);

pub(super) fn play(
    mut boids: Query<(Entity, &Place, &mut Playing, Motion, Wishes), Drawn>,
    (groups, shape_cache, time): (Res<Groups>, Res<ShapeCache>, Res<Time>),
    (settings, profiles): (Res<FlockSettings>, Res<Assets<SpeciesProfile>>),
    commands: ParallelCommands,
) {
    let cruise = |species| profiles.get(species).map_or(1.0, |own| own.cruise.speed);
    let cruises: Vec<f32> =
        groups.all.iter().map(|own| cruise(own.key.species) * settings.length_unit).collect();
    let bout = (time.elapsed_secs_f64() / GRAZING_BOUT).fract() as f32;

    boids.par_iter_mut().for_each(|(entity, place, mut playing, motion, (mood, wish))| {
        let Some(fit) = groups.of(place).and_then(|group| group.fit.as_ref()) else { return };
        let Some(repertoire) = &shape_cache.0[fit.prepared].outfit.repertoire else { return };
        let (playing, (boid, velocity, wings, shown)) = (playing.bypass_change_detection(), motion);
        let is_new = playing.repertoire.as_ptr() != Arc::as_ptr(repertoire);
        if is_new {
            *playing = Playing { repertoire: Arc::downgrade(repertoire), ..default() };
        }

        let id = boid.id().unwrap_or(0) as u32;
        let size = (fit.size_of(id) * shown.affine().matrix3.z_axis.length()).abs().max(1e-9);
        let now = (groups.frame, shown.translation(), wings.phase);
        let (frame, from, beat) = std::mem::replace(&mut playing.last, now);
        let is_known = !is_new && frame == groups.frame.wrapping_sub(1);
        // Wings stop when their flock does, and a far flock is not moved in every frame.
        let (mut time, waited) = (time.delta_secs(), std::mem::take(&mut playing.waited));
        if beat == wings.phase && wings.rate > 0.0 {
            playing.waited = waited + std::mem::take(&mut time);
        } else if waited < LONGEST_WAIT {
            time += waited;
        }
        // Feet go by the way that it has really come, since it may have been held up or pushed.
        let mut way = if is_known { now.1 - from } else { velocity.0 * time };
        if settings.space == Space::Xy {
            way.z = 0.0;
        }
        let distance = way.length() / size;
        if !is_known || !playing.speed.is_finite() {
            playing.speed = velocity.0.length() / size;
        } else if time > 0.0 {
            let speed = (distance / time).min(playing.speed + 20.0);
            playing.speed += (speed - playing.speed) * time / (time + SMOOTHING);
        }

        let quirk = id.wrapping_mul(0x61c8_8647) as f32 / u32::MAX as f32;
        let doing = Doing {
            speed: playing.speed,
            cruise: cruises[place.group as usize] / size,
            mood: mood.copied(),
            effort: wings.effort,
            fold: wings.fold,
            looks_up: (bout + quirk).fract() < 0.2,
        };
        let distance = distance.copysign(way.dot(velocity.0));
        let asked = wish.and_then(|wish| {
            let clip = names::find(&repertoire.names, &wish.name).inspect_err(|cause| {
                if !repertoire.has_warned.swap(true, Ordering::Relaxed) {
                    warn!("a PlayClip for {:?} is ignored: {cause}", repertoire.file);
                }
            });
            let cue = clip
                .ok()
                .map(|clip| (clip, if wish.is_looped { Drive::Time } else { Drive::Once }));
            let (track, is_fresh) = (playing.tracks[0], wish.is_changed() && !wish.is_looped);
            if cue.is_none_or(|cue| {
                !is_fresh && track.cue == cue && cue.1 == Drive::Once && track.phase == 1.0
            }) {
                commands.command_scope(|mut all| {
                    all.entity(entity).try_remove::<PlayClip>();
                });
            }
            Some((cue?, is_fresh))
        });
        playing.shown.attitude = match &repertoire.cells {
            Some((directions, _)) if directions.is_empty() => Attitude::Flat,
            Some((directions, _)) => {
                playing.face(directions, velocity.0.truncate());
                Attitude::Upright
            }
            None if wings.fold > 0.0
                && settings.space != Space::Xy
                && repertoire.medium == Medium::Air
                && repertoire.seat().is_some() =>
            {
                Attitude::Dipped(SITTING_PITCH * wings.fold)
            }
            None => Attitude::Usual,
        };
        playing.advance(&Step { repertoire, doing, time, distance, quirk }, asked, is_new);
    });
}
