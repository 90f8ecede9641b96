//! Advancing each animal through its clips.

use std::sync::{Arc, Weak, atomic::Ordering};

use bevy::prelude::*;
use bevy_flock::{Activity as State, Dead, Mood, prelude::*, rules::Medium};

use super::{
    clip_set::{Activity, Clip, ClipChoice, ClipSet, PlaybackMode},
    names,
};
use crate::{
    AnimalAction, PlayClip,
    birds::{
        Drawn,
        groups::{BatchSlot, Group, Groups},
        look_id,
        model_cache::ModelCache,
        model_data::SITTING_PITCH,
    },
};

/// How long one clip takes to fade into another, and how long a gait takes to fade into the next.
const CROSSFADE_SECONDS: f32 = 0.2;
const GAIT_CROSSFADE_SECONDS: f32 = 0.08;

/// The speed that picks a clip is smoothed. This is the time constant of the smoothing, in seconds.
const SPEED_SMOOTHING: f32 = 0.1;

/// The longest that a far flock goes without being moved, in seconds.
const LONGEST_WAIT: f32 = 0.25;

/// A grazing animal looks up for a fifth of this many seconds.
const GRAZING_BOUT: f64 = 11.0;

/// Where a boid is in its clips.
#[derive(Component, Default)]
pub(in crate::birds) struct Playback {
    pub shown: ShownFrames,
    clip_set: Weak<ClipSet>,
    /// The clip that is playing, and the one that it took over from.
    tracks: [Track; 2],
    /// How much of the old clip shows.
    fade: f32,
    /// The smoothed speed, in model sizes per second.
    speed: f32,
    /// The seconds for which its flock has not been moved.
    waited: f32,
    /// Which of a sprite sheet's directions is shown.
    direction: usize,
    /// The number of the last frame, and the boid's position and `Wingbeat` phase in that frame.
    last: (u32, Vec3, f32),
}

/// The part of a boid's playback that goes into its instance data.
#[derive(Default)]
pub(in crate::birds) struct ShownFrames {
    /// The times of a model's two tracks, in thirty-seconds of a frame, or a sprite's cell.
    pub frames: [u16; 2],
    pub frames_before: [u16; 2],
    pub fade: u8,
    /// Whether the clip itself shows that the animal is dead.
    pub acts_death: bool,
    orientation: Orientation,
}

#[derive(Clone, Copy, Default)]
enum Orientation {
    #[default]
    Usual,
    /// The nose is lowered by this many radians.
    PitchedDown(f32),
    /// It has the boid's heading, but no pitch or roll.
    Level,
    /// A quad that turns as a `Sprite` does.
    AsSprite,
    Upright,
}

impl ShownFrames {
    /// The rotation to draw with, given the boid's rotation and the one that a bundled bird would
    /// have.
    #[inline]
    pub fn rotation(&self, boid_rotation: Quat, usual: Quat) -> Quat {
        match self.orientation {
            Orientation::Usual => usual,
            Orientation::PitchedDown(angle) => usual * Quat::from_rotation_x(-angle),
            Orientation::Level => {
                let ahead = usual * Vec3::NEG_Z;
                Quat::from_rotation_y((-ahead.x).atan2(-ahead.z))
            }
            Orientation::AsSprite => boid_rotation,
            Orientation::Upright => Quat::IDENTITY,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Track {
    choice: ClipChoice,
    /// From 0 to 1.
    phase: f32,
}

/// What happens to one animal in one frame.
struct FrameStep<'a> {
    clip_set: &'a ClipSet,
    activity: Activity,
    /// In seconds.
    time: f32,
    /// How far the animal has moved, in model sizes. It is below zero if the animal goes backwards.
    distance: f32,
    /// From 0 to 1, and different for each boid, so that they do not move in step.
    variation: f32,
}

impl Track {
    fn advance(
        &mut self,
        &FrameStep { clip_set, activity, time, distance, variation }: &FrameStep,
    ) {
        let (clip, mode) = self.choice;
        let share = time / clip_set.clips[clip].duration;
        let phase = match mode {
            PlaybackMode::Held(_) => return,
            PlaybackMode::Once => return self.phase = (self.phase + share).min(1.0),
            PlaybackMode::Loop => share * (0.93 + 0.14 * variation),
            PlaybackMode::ByDistance(_) => {
                distance / (clip_set.pace(clip, activity.cruise) * clip_set.clips[clip].duration)
            }
            PlaybackMode::BySpeed => {
                let rate = (activity.speed / clip_set.pace(clip, activity.cruise)).clamp(0.4, 2.5);
                share * rate * (0.93 + 0.14 * variation)
            }
        } + self.phase;
        self.phase = if phase.is_finite() { phase - phase.floor() } else { 0.0 };
    }

    fn gait(&self) -> Option<usize> {
        matches!(self.choice.1, PlaybackMode::ByDistance(Some(_))).then_some(self.choice.0)
    }
}

impl Playback {
    fn start(&mut self, choice: ClipChoice, step: &FrameStep) {
        let (old, clips) = (self.tracks[0], &step.clip_set.clips);
        let phase = match (choice.1, old.gait()) {
            (PlaybackMode::Once, _) => 0.0,
            (PlaybackMode::Held(phase), _) => phase,
            (PlaybackMode::ByDistance(Some(_)), Some(gait)) => {
                (old.phase - clips[gait].phase_offset + clips[choice.0].phase_offset + 1.0).fract()
            }
            _ if choice.0 == old.choice.0 => old.phase,
            _ => (old.phase + step.variation).fract(),
        };
        (self.tracks, self.fade) = ([Track { choice, phase }, old], 1.0);
    }

    /// `requested` has the clip that the game wants, and whether the game has only just asked for
    /// it.
    fn advance(&mut self, step: &FrameStep, requested: Option<(ClipChoice, bool)>, is_new: bool) {
        let now = self.tracks[0].choice;
        let (choice, is_urgent) =
            requested.unwrap_or_else(|| (step.clip_set.choose_clip(&step.activity, now), false));
        if is_new {
            self.tracks[0] =
                Track { choice: (choice.0, PlaybackMode::Loop), phase: step.variation };
            self.start(choice, step);
            (self.tracks[1], self.fade) = (self.tracks[0], 0.0);
        } else if is_urgent || (choice != now && self.fade == 0.0) {
            self.start(choice, step);
        }
        self.shown.frames_before = self.frames(step.clip_set);
        self.tracks.iter_mut().for_each(|track| track.advance(step));
        let are_gaits = self.tracks.iter().all(|track| track.gait().is_some());
        self.fade = (self.fade
            - step.time / if are_gaits { GAIT_CROSSFADE_SECONDS } else { CROSSFADE_SECONDS })
        .max(0.0);
        self.shown.frames = self.frames(step.clip_set);
        self.shown.fade = (self.fade * self.fade * (3.0 - 2.0 * self.fade) * 255.0) as u8;
    }

    fn frames(&self, clip_set: &ClipSet) -> [u16; 2] {
        let clip = |track: &Track| clip_set.clips[track.choice.0];
        let Some((_, cells)) = clip_set.cells else {
            return self.tracks.map(|track| {
                let Clip { first, frames, .. } = clip(&track);
                ((first as f32 + track.phase * frames as f32) * 32.0 + 0.5) as u16
            });
        };
        let Clip { first, frames, .. } = clip(&self.tracks[0]);
        let cell = first + ((self.tracks[0].phase * frames as f32) as u32).min(frames - 1);
        [(self.direction as u32 * cells + cell) as u16, 0]
    }

    /// Picks a sprite's direction. A boid keeps its direction while it stands, and until another
    /// direction is clearly nearer to its velocity.
    fn face(&mut self, directions: &[Dir2], velocity: Vec2) {
        let nearness = |direction: usize| {
            let slack = if direction == self.direction { 0.05 } else { 0.0 };
            directions[direction].dot(velocity.normalize_or_zero()) + slack
        };
        if self.speed > 0.025 {
            let all = 0..directions.len();
            self.direction = all.max_by(|&a, &b| nearness(a).total_cmp(&nearness(b))).unwrap_or(0);
        }
    }
}

pub(super) fn is_needed(groups: Res<Groups>) -> bool {
    groups.all.iter().any(|group| group.draw_info.is_some_and(|draw_info| draw_info.has_clips))
}

pub(super) fn add_playback(
    boids: Query<(Entity, &BatchSlot), Without<Playback>>,
    with_playback: Query<&BatchSlot, With<Playback>>,
    groups: Res<Groups>,
    mut commands: Commands,
) {
    let has_clips = |group: &Group| group.draw_info.is_some_and(|draw_info| draw_info.has_clips);
    let wanted: u32 =
        groups.all.iter().filter(|group| has_clips(group)).map(|group| group.count).sum();
    let is_wanted = |slot: &&BatchSlot| groups.of(slot).is_some_and(has_clips);
    if with_playback.iter().filter(is_wanted).count() == wanted as usize {
        return;
    }
    for (boid, slot) in &boids {
        if is_wanted(&slot) {
            commands.entity(boid).try_insert(Playback::default());
        }
    }
}

type Motion = (&'static Boid, &'static Velocity, &'static Wingbeat, &'static GlobalTransform);
type Doing = (Option<&'static Mood>, Option<Ref<'static, PlayClip>>, Has<Dead>, &'static State);

pub(super) fn advance_clips(
    mut boids: Query<(Entity, &BatchSlot, &mut Playback, Motion, Doing), Drawn>,
    (groups, model_cache, time): (Res<Groups>, Res<ModelCache>, Res<Time>),
    (settings, profiles): (Res<FlockSettings>, Res<Assets<SpeciesProfile>>),
    commands: ParallelCommands,
) {
    let speeds =
        |profile: &SpeciesProfile| vec2(profile.cruise.speed, profile.foraging.walking_speed);
    let speeds = |group: &Group| {
        profiles.get(group.key.species).map_or(Vec2::ONE, speeds) * settings.length_unit
    };
    let usual_speeds: Vec<_> = groups.all.iter().map(speeds).collect();
    let bout = (time.elapsed_secs_f64() / GRAZING_BOUT).fract() as f32;

    boids.par_iter_mut().for_each(
        |(entity, slot, mut playback, motion, (mood, play_clip, is_dead, &state))| {
            let Some(draw_info) = groups.of(slot).and_then(|group| group.draw_info.as_ref()) else {
                return;
            };
            let Some(clip_set) = &model_cache.0[draw_info.model_index].data.clip_set else {
                return;
            };
            let (playback, (boid, velocity, wings, transform)) =
                (playback.bypass_change_detection(), motion);
            let is_new = playback.clip_set.as_ptr() != Arc::as_ptr(clip_set);
            if is_new {
                *playback = Playback { clip_set: Arc::downgrade(clip_set), ..default() };
            }

            let id = look_id(entity, boid);
            let size = (draw_info.size_of(id) * transform.affine().matrix3.z_axis.length())
                .abs()
                .max(1e-9);
            let now = (groups.frame, transform.translation(), wings.phase);
            let (frame, from, beat) = std::mem::replace(&mut playback.last, now);
            let is_known = !is_new && frame == groups.frame.wrapping_sub(1);
            // Wings stop when their flock does, and a far flock is not moved in every frame. So while
            // the wings are still, the time is saved up for when they move again.
            let (mut time, waited) = (time.delta_secs(), std::mem::take(&mut playback.waited));
            if beat == wings.phase && wings.rate > 0.0 {
                playback.waited = waited + std::mem::take(&mut time);
            } else if waited < LONGEST_WAIT {
                time += waited;
            }
            // Walk cycles follow the distance that the boid has really moved, since it may have been
            // held up or pushed.
            let mut displacement = if is_known { now.1 - from } else { velocity.0 * time };
            if settings.space == Space::Xy {
                displacement.z = 0.0;
            }
            let distance = displacement.length() / size;
            if !is_known || !playback.speed.is_finite() {
                playback.speed = velocity.0.length() / size;
            } else if time > 0.0 {
                let speed = (distance / time).min(playback.speed + 20.0);
                playback.speed += (speed - playback.speed) * time / (time + SPEED_SMOOTHING);
            }

            let variation = id.wrapping_mul(0x61c8_8647) as f32 / u32::MAX as f32;
            let activity = Activity {
                speed: playback.speed,
                cruise: usual_speeds[slot.group as usize][usize::from(wings.fold > 0.0)] / size,
                mood: mood.copied(),
                effort: wings.effort,
                fold: wings.fold,
                looks_up: (bout + variation).fract() < 0.2,
                is_dead,
                state,
            };
            let distance = distance.copysign(displacement.dot(velocity.0));
            let play_clip = play_clip.filter(|play_clip| !(is_dead && play_clip.is_looped));
            let requested = play_clip.and_then(|play_clip| {
                let clip = names::find(&clip_set.names, &play_clip.name).inspect_err(|cause| {
                    if !clip_set.has_warned.swap(true, Ordering::Relaxed) {
                        warn!("a PlayClip for {:?} is ignored: {cause}", clip_set.file);
                    }
                });
                let choice = clip.ok().map(|clip| {
                    (
                        clip,
                        if play_clip.is_looped { PlaybackMode::Loop } else { PlaybackMode::Once },
                    )
                });
                let (track, is_fresh) =
                    (playback.tracks[0], play_clip.is_changed() && !play_clip.is_looped);
                if choice.is_none_or(|choice| {
                    !is_fresh
                        && track.choice == choice
                        && choice.1 == PlaybackMode::Once
                        && track.phase == 1.0
                }) {
                    commands.command_scope(|mut commands| {
                        commands.entity(entity).try_remove::<PlayClip>();
                    });
                }
                Some((choice?, is_fresh))
            });
            playback.shown.acts_death = is_dead && clip_set.clip_of(AnimalAction::Die).is_some();
            playback.shown.orientation = match &clip_set.cells {
                Some((directions, _)) if directions.is_empty() => Orientation::AsSprite,
                Some((directions, _)) => {
                    playback.face(directions, velocity.0.truncate());
                    Orientation::Upright
                }
                None if playback.shown.acts_death && settings.space != Space::Xy => {
                    Orientation::Level
                }
                None if settings.space != Space::Xy
                    && wings.fold > 0.0
                    && clip_set.shows_posture(state) =>
                {
                    Orientation::Level
                }
                None if wings.fold > 0.0
                    && matches!(state, State::Sitting | State::TakingOff | State::Flying)
                    && !is_dead
                    && settings.space != Space::Xy
                    && clip_set.medium == Medium::Air
                    && clip_set.sitting_clip().is_some() =>
                {
                    Orientation::PitchedDown(SITTING_PITCH * wings.fold)
                }
                None => Orientation::Usual,
            };
            playback.advance(
                &FrameStep { clip_set, activity, time, distance, variation },
                requested,
                is_new,
            );
        },
    );
}
