//! Taking in the states that have reached a client.

use std::{
    collections::VecDeque,
    sync::{Mutex, PoisonError},
};

use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3Swizzles};
use bevy_time::{Real, Time};

use crate::{
    boids::{
        activity::Activity,
        boid::Species,
        detached::{Dead, Replica},
        mood::Mood,
    },
    compat::OnAdd,
    features::{
        death::lying_roll,
        foraging::{PECKING_PITCH, WALKING_PITCH},
        network::{
            Interval,
            course::{Attitude, Course, Pose},
            state::{BoidState, Sample, TICK_RATE},
        },
        perching::SITTING_PITCH,
    },
    level::nav::cells::swizzle,
    profile::{SpeciesProfile, rules::habitat::Medium},
    space::{
        geometry::Geometry,
        settings::{FlockSettings, Space},
    },
};

/// How many intervals a replica is shown behind the quickest states.
const DELAY: f32 = 1.5;

/// The share of a state's lateness by which the estimate of the server's clock is put back.
const CLOCK_GAIN: f64 = 0.1;

/// States that are this many seconds late show that the server's clock has been stopped or reset.
const MAX_LATENESS: f32 = 1.0;

/// A replica is put in its new place at once if it would need this many times its top speed to get there.
const TELEPORT_FACTOR: f32 = 3.0;

/// A body falls at up to this speed, in metres per second.
const FALLING_SPEED: f32 = 40.0;

/// The last state that a replica has taken in.
#[derive(Component, Default)]
pub(super) struct Received {
    state: BoidState,
    /// Its point in metres, and the client's time when it came.
    point: Vec3,
    when: f64,
    /// The real time until which a state with an earlier tick is one that was overtaken. Ticks come round again.
    comparable_until: f64,
    /// The mean velocity since the state before, and the seconds between the two. They are zero after a jump.
    chord: (Vec3, f32),
    doing: Option<(Activity, Option<Mood>)>,
}

#[derive(Default)]
pub(super) struct Memory {
    /// The server's time as the quickest states tell it, less the client's, in seconds.
    offset: Option<f64>,
    /// In the order in which they are due.
    changes: VecDeque<Change>,
}

/// What a replica is about to do, and the client's time at which that is shown.
struct Change {
    due: f64,
    replica: Entity,
    activity: Activity,
    mood: Option<Mood>,
}

/// The time of this frame, in seconds.
#[derive(Clone, Copy)]
struct Clocks {
    /// The client's, before this frame's time is added to the courses.
    client: f64,
    real: f64,
    server: f64,
}

type Arrival<'a> = (Entity, &'a BoidState, &'a Species, &'a mut Received, &'a mut Course);

/// Has a state that came before its entity was a replica of a species taken in now.
pub(super) fn renew_state(
    added: OnAdd<(Replica, Species)>,
    mut states: Query<&mut BoidState, With<Replica>>,
) {
    states.get_mut(added.entity).into_iter().for_each(|mut state| state.set_changed());
}

pub(super) fn receive(
    mut arrivals: Query<Arrival, (With<Replica>, Changed<BoidState>)>,
    (time, real_time, interval): (Res<Time>, Res<Time<Real>>, Res<Interval>),
    (settings, profiles): (Res<FlockSettings>, Res<Assets<SpeciesProfile>>),
    (mut memory, mut commands): (Local<Memory>, Commands),
) {
    let now = time.elapsed_secs_f64() - time.delta_secs_f64();
    if !arrivals.is_empty() {
        let moving = arrivals
            .iter()
            .map(|(_, state, ..)| *state)
            .filter(|state| !(state.is_still() || state.is_unset()));
        let server = memory.synchronise(now, moving.map(|state| state.tick));
        let clocks = Clocks { client: now, real: real_time.elapsed_secs_f64(), server };
        let (geometry, changes) = (Geometry::new(*settings), Mutex::new(&mut memory.changes));
        arrivals.par_iter_mut().for_each(|(replica, &state, species, mut received, mut course)| {
            let is_first = received.state.is_unset();
            let Some(update) = received.accept(state, clocks, interval.0, &geometry) else {
                return;
            };
            let Update { sample: Sample { activity, mood, .. }, lead, .. } = update;
            *course = received.take_in(update, course.now(), profiles.get(&species.0));
            if received.doing.replace((activity, mood)) != received.doing {
                let mut changes = changes.lock().unwrap_or_else(PoisonError::into_inner);
                if is_first {
                    changes.push_front(Change { due: 0.0, replica, activity, mood });
                } else {
                    let due =
                        (now + f64::from(lead)).max(changes.back().map_or(0.0, |last| last.due));
                    changes.push_back(Change { due, replica, activity, mood });
                }
            }
        });
    }
    while let Some(change) = memory.changes.pop_front_if(|change| change.due <= now) {
        commands.queue(move |world: &mut World| show(world, change));
    }
}

fn show(world: &mut World, Change { replica, activity, mood, .. }: Change) {
    let Ok(mut replica) = world.get_entity_mut(replica) else { return };
    replica.get_mut::<Activity>().into_iter().for_each(|mut own| _ = own.set_if_neq(activity));
    match mood {
        Some(mood) if replica.get() != Some(&mood) => _ = replica.insert(mood),
        Some(_) => {}
        None => _ = replica.remove::<Mood>(),
    }
    match activity {
        _ if replica.is_despawned() => {}
        Activity::Dead => _ = replica.insert_if_new(Dead),
        _ => _ = replica.remove::<Dead>(),
    }
}

/// How many seconds a `clock` is past a `tick`, which holds only the low bits of its time.
fn lateness(clock: f64, tick: u8) -> f32 {
    let ticks = clock * TICK_RATE;
    let whole = ticks as i64;
    let past = (whole as u8).wrapping_sub(tick).cast_signed();
    ((f64::from(past) + (ticks - whole as f64)) / TICK_RATE) as f32
}

impl Memory {
    /// Corrects the estimate of the server's clock by the `ticks` that have just come, and returns it.
    fn synchronise(&mut self, now: f64, mut ticks: impl Iterator<Item = u8>) -> f64 {
        let Some(first) = ticks.next() else { return now + self.offset.unwrap_or(0.0) };
        let offset = self.offset.get_or_insert(f64::from(first) / TICK_RATE - now);
        let newest = ticks.fold(
            first,
            |newest, tick| if tick.wrapping_sub(newest) < 128 { tick } else { newest },
        );
        let late = lateness(now + *offset, newest);
        *offset -=
            f64::from(late) * if (0.0..MAX_LATENESS).contains(&late) { CLOCK_GAIN } else { 1.0 };
        now + *offset
    }
}

/// A state that has just come.
struct Update<'a> {
    state: BoidState,
    sample: Sample,
    now: f64,
    /// The seconds until the moment of the state is shown. It is negative for a very late one.
    lead: f32,
    interval: f32,
    geometry: &'a Geometry,
}

impl Received {
    /// What a `state` that has just come says, unless it is no news or was overtaken by a later one.
    fn accept<'a>(
        &mut self,
        state: BoidState,
        clocks: Clocks,
        interval: f32,
        geometry: &'a Geometry,
    ) -> Option<Update<'a>> {
        let is_comparable = clocks.real < self.comparable_until;
        let is_old = is_comparable
            && self.state.tick.wrapping_sub(state.tick) < TICK_RATE as u8
            && state.tick != self.state.tick;
        let is_news = self.state.is_unset() || !is_old && state != self.state;
        let sample = state.sample().filter(|_| is_news)?;
        if is_comparable || !state.is_still() {
            self.comparable_until = clocks.real + f64::from(MAX_LATENESS);
        }
        let lateness = match state.is_still() {
            true => 0.0,
            false => lateness(clocks.server, state.tick).clamp(0.0, MAX_LATENESS),
        };
        let lead = DELAY * interval - lateness;
        Some(Update { state, sample, now: clocks.client, lead, interval, geometry })
    }

    /// The course to a new state, from the pose that is `shown`.
    fn take_in(&mut self, update: Update, shown: Pose, profile: Option<&SpeciesProfile>) -> Course {
        let Update { state, sample, now, lead, interval, geometry } = update;
        let to_map = |vector| swizzle(geometry.settings.space, vector);
        let since = match state.tick.wrapping_sub(self.state.tick) {
            _ if self.state.is_still() => interval,
            _ if now - self.when > 3.0 => (now - self.when) as f32,
            ticks => f32::from(ticks.max(1)) / TICK_RATE as f32,
        };
        let chord = to_map(geometry.offset(self.point, sample.point)) / since;
        let (last_chord, last_since) = self.chord;
        let top_speed = match sample.activity {
            Activity::Dead => FALLING_SPEED,
            _ => profile.map_or(FALLING_SPEED, |profile| profile.motion.max_speed),
        };
        let is_first = self.state.is_unset();
        let is_jump =
            is_first || chord.length() > TELEPORT_FACTOR * top_speed + 2.0 * last_chord.length();
        let acceleration = match is_jump || state.is_still() || last_since == 0.0 {
            true => Vec3::ZERO,
            false => (chord - last_chord) / since.midpoint(last_since),
        };
        let velocity = match sample.activity {
            _ if is_jump || state.is_still() => Vec3::ZERO,
            Activity::Flying | Activity::Swimming | Activity::Walking => {
                chord + acceleration * since / 2.0
            }
            // It may have stopped short.
            _ => chord,
        };
        let chord = if is_first { Vec3::ZERO } else { chord };
        (self.state, self.point, self.when) = (state, sample.point, now);
        self.chord = (chord, if is_jump { 0.0 } else { since });

        // After lost states there is more to put right, and that is given more time.
        let duration = lead.max((since * 0.75).clamp(interval, 3.0 * interval));
        let attitude =
            attitude(sample, [velocity, acceleration], shown.attitude, profile, geometry);
        let ahead = to_map(geometry.offset(to_map(shown.point), sample.point));
        let end =
            Pose { point: shown.point + ahead + velocity * (duration - lead), velocity, attitude };
        // In a wrapping world, the course starts again from inside it.
        let shift = to_map(sample.point) - (shown.point + ahead);
        let [start, end] = [if is_jump { end } else { shown }, end]
            .map(|pose| Pose { point: pose.point + shift, ..pose });
        Course::new(start, end, duration)
    }
}

/// How an animal is turned. A state holds only its heading, so the rest is told from how it moves.
fn attitude(
    Sample { heading, activity, .. }: Sample,
    [velocity, acceleration]: [Vec3; 2],
    before: Attitude,
    profile: Option<&SpeciesProfile>,
    geometry: &Geometry,
) -> Attitude {
    let (medium, cruise_speed) = profile
        .map_or((Medium::Air, 1.0), |profile| (profile.habitat.medium, profile.cruise.speed));
    let (is_3d, speed) = (geometry.up != Vec3::ZERO, velocity.xz().length());
    let slope = velocity.y / speed.max(cruise_speed / 2.0).max(1e-6);
    let pitch = match activity {
        _ if !is_3d => 0.0,
        Activity::Sitting => SITTING_PITCH,
        // It rears up to brake.
        Activity::Landing if speed < cruise_speed / 3.0 => 2.0 * SITTING_PITCH,
        Activity::Floating => 0.0,
        Activity::Pecking => PECKING_PITCH / 2.0,
        Activity::Standing | Activity::Walking if medium == Medium::Air => WALKING_PITCH,
        Activity::Standing => before.pitch,
        _ => slope,
    };
    let bank = match activity {
        Activity::Dead if geometry.settings.space != Space::Xy => {
            lying_roll(medium).copysign(before.bank)
        }
        Activity::Flying if is_3d => libm::atanf(heading.perp_dot(acceleration.xz()) / 9.81),
        _ => 0.0,
    };
    Attitude { heading, pitch, bank }
}
