//! One animal in a few bytes.

use std::f32::consts::TAU;

use bevy_ecs::prelude::*;
use bevy_math::{IVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::boids::{activity::Activity, mood::Mood};

/// The ticks in a second of the clock that stamps the states.
pub(super) const TICK_RATE: f64 = 64.0;

/// The units in which a position may be counted, in metres. An animal has the largest that fits
/// [`GRAINS_PER_SPAN`] times into its span.
const GRAINS: [f32; 4] = [1.0 / 32.0, 1.0 / 128.0, 1.0 / 512.0, 1.0 / 4096.0];
const GRAINS_PER_SPAN: f32 = 24.0;

const HEADINGS: f32 = 128.0;

/// An activity is sent as its index here, so new ones go at the end.
const ACTIVITIES: [Activity; 10] = [
    Activity::Flying,
    Activity::Swimming,
    Activity::Walking,
    Activity::Standing,
    Activity::Landing,
    Activity::Sitting,
    Activity::TakingOff,
    Activity::Dead,
    Activity::Pecking,
    Activity::Floating,
];

const MOODS: [Option<Mood>; 4] = [None, Some(Mood::Calm), Some(Mood::Alert), Some(Mood::Afraid)];

/// All that a client needs to show one animal: its place and heading at some moment, its [`Activity`] and its
/// [`Mood`]. It needs [`FlockNetworkPlugin`](crate::FlockNetworkPlugin).
///
/// On the server, give each boid the default, and send it whenever it has changed. It does not change while
/// the animal holds still. On a client, put it on a [`Replica`](crate::Replica). States may be late, lost or out of order.
///
/// It takes 15 bytes in a format with integers of a fixed size, and about 10 in one such as postcard.
/// Positions are exact to a twenty-fourth of the animal's span. Both sides need the same release of the plugin.
#[derive(Component, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoidState {
    /// In grains.
    place: [i32; 3],
    /// The low bits of the server's clock.
    pub(super) tick: u8,
    /// In 128ths of a turn, and in the top bit whether the place is that of the state before.
    heading: u8,
    /// From the lowest bits: four for the activity, and two each for the mood and the grain.
    codes: u8,
}

impl Default for BoidState {
    /// A state that says nothing yet.
    fn default() -> Self {
        Self { place: [0; 3], tick: 0, heading: 0, codes: u8::MAX }
    }
}

/// What a [`BoidState`] says.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// In metres.
    pub point: Vec3,
    /// The direction on the map that the animal faces.
    pub heading: Vec2,
    pub activity: Activity,
    pub mood: Option<Mood>,
}

impl BoidState {
    /// The state after this one, for an animal with this `span` in metres, unless that says nothing new.
    pub(super) fn next(self, sample: Sample, span: f32, tick: u8) -> Option<Self> {
        let grain = GRAINS.iter().position(|grain| grain * GRAINS_PER_SPAN <= span).unwrap_or(3);
        let place = (sample.point / GRAINS[grain]).round().as_ivec3().to_array();
        let turns = libm::atan2f(sample.heading.y, sample.heading.x) / TAU + 1.0;
        let heading = match sample.heading {
            Vec2::ZERO => self.heading,
            _ => (turns * HEADINGS + 0.5) as u8,
        };
        let heading = heading & 127 | u8::from(place == self.place) << 7;
        let activity = ACTIVITIES.iter().position(|&activity| activity == sample.activity);
        let mood = MOODS.iter().position(|&mood| mood == sample.mood);
        let codes = (activity.unwrap_or(0) | mood.unwrap_or(0) << 4 | grain << 6) as u8;
        ((place, heading, codes) != (self.place, self.heading, self.codes)).then_some(Self {
            place,
            tick,
            heading,
            codes,
        })
    }

    pub(super) fn sample(self) -> Option<Sample> {
        let codes = usize::from(self.codes);
        let (sin, cos) = libm::sincosf(f32::from(self.heading & 127) / HEADINGS * TAU);
        Some(Sample {
            point: IVec3::from(self.place).as_vec3() * GRAINS[codes >> 6],
            heading: Vec2::new(cos, sin),
            activity: *ACTIVITIES.get(codes & 15)?,
            mood: MOODS[codes >> 4 & 3],
        })
    }

    /// Whether the animal holds still. Such a state may be of any age.
    pub(super) fn is_still(self) -> bool {
        self.heading >> 7 != 0
    }

    pub(super) fn is_unset(self) -> bool {
        self.codes == u8::MAX
    }
}
