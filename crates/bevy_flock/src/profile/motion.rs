//! How steering becomes velocity.

use bevy_math::Vec3;
use bevy_reflect::Reflect;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    quantity::{Quantity, defaults},
    simd::{
        Floats, Limits,
        functions::{atan, decay, sin_cos},
        vectors::Vectors,
    },
    space::geometry::Geometry,
};

defaults! {
    thrust: f32 = 15.0,
    brake: f32 = 15.0,
    turn: f32 = 15.0,
    climb: f32 = 15.0,
    dive: f32 = 15.0,
    speed_smoothing: f32 = 0.5,
    dive_gain: f32 = 5.0,
    gravity: f32 = 9.81,
    lift_to_drag: f32 = 3.3,
    max_bank: f32 = 1.0,
    bank_time: f32 = 0.2,
    turn_rate: f32 = 3.0,
}

/// The speed of a standing walker, in metres per second. It is not zero, because only the velocity
/// keeps its heading.
const STANDING_SPEED: f32 = 1e-4;

/// A standing walker ignores steering weaker than this, in metres per second squared, or than a
/// twelfth of its thrust if that is less.
const STATIC_FRICTION: f32 = 0.25;

/// Below this speed a walker turns on the spot, in metres per second. The threshold is lower for a
/// walker that cannot turn at its full rate at one metre per second.
const PIVOT_SPEED: f32 = 0.3;

/// The sines of the climb angles at which a stalling bird starts to lose lift, and has lost all of
/// it.
const STALL: [f32; 2] = [0.4, 0.8];

/// How a species turns steering into movement.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile::motion"]
pub struct Motion {
    /// The way in which steering changes velocity.
    pub law: MotionLaw,
    /// Every rule's force is divided by this, in kilograms.
    #[reflect(@Quantity::positive("kg", Self::default().mass))]
    pub mass: f32,
    /// A boid never flies slower than this, in metres per second.
    #[reflect(@Quantity::at_least_zero("m/s", 5.0))]
    pub min_speed: f32,
    /// A boid never flies faster than this, in metres per second.
    #[reflect(@Quantity::at_least_zero("m/s", Self::default().max_speed))]
    pub max_speed: f32,
}

impl Default for Motion {
    fn default() -> Self {
        Self { law: MotionLaw::Plain, mass: 1.0, min_speed: 0.0, max_speed: 20.0 }
    }
}

/// The way in which steering changes velocity. The speed limits apply after each.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile::motion"]
pub enum MotionLaw {
    /// Steering is an acceleration.
    #[default]
    Plain,
    /// Steering is the new velocity, outright. With none, the velocity stays.
    Direct,
    /// Steering is an acceleration, limited along each of the boid's own axes.
    Limited {
        /// The most forwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::thrust()))]
        #[serde(default = "usual::thrust")]
        thrust: f32,
        /// The most backwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::brake()))]
        #[serde(default = "usual::brake")]
        brake: f32,
        /// The most to either side, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::turn()))]
        #[serde(default = "usual::turn")]
        turn: f32,
        /// The most upwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::climb()))]
        #[serde(default = "usual::climb")]
        climb: f32,
        /// The most downwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::dive()))]
        #[serde(default = "usual::dive")]
        dive: f32,
        /// The share of the old speed in the new, from 0 to 1. Direction is not smoothed.
        #[reflect(@Quantity::between("", 0.0, 1.0, usual::speed_smoothing()))]
        #[serde(default = "usual::speed_smoothing")]
        speed_smoothing: f32,
        /// Speed gained per second in a vertical dive, and lost in a vertical climb.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::dive_gain()))]
        #[serde(default = "usual::dive_gain")]
        dive_gain: f32,
    },
    /// Lift, drag and gravity add to steering. Lift equals weight at the cruise speed, and tilts
    /// as the bird banks, so that it loses height in a turn.
    Flight {
        /// The pull of gravity, in metres per second squared.
        #[reflect(@Quantity::positive("m/s²", usual::gravity()))]
        #[serde(default = "usual::gravity")]
        gravity: f32,
        /// Lift over drag.
        #[reflect(@Quantity::positive("", usual::lift_to_drag()))]
        #[serde(default = "usual::lift_to_drag")]
        lift_to_drag: f32,
        /// The steepest bank, in radians.
        #[reflect(@Quantity::between("rad", 0.0, 1.5, usual::max_bank()))]
        #[serde(default = "usual::max_bank")]
        max_bank: f32,
        /// The time constant of rolling into a turn, in seconds.
        #[reflect(@Quantity::positive("s", usual::bank_time()))]
        #[serde(default = "usual::bank_time")]
        bank_time: f32,
    },
    /// Steering is an acceleration, but the boid goes only forwards and turns at a limited rate. So
    /// it can stand still, and turn on the spot.
    Walk {
        /// The most forwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::thrust()))]
        #[serde(default = "usual::thrust")]
        thrust: f32,
        /// The most backwards, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::brake()))]
        #[serde(default = "usual::brake")]
        brake: f32,
        /// The most to either side, in metres per second squared.
        #[reflect(@Quantity::at_least_zero("m/s²", usual::turn()))]
        #[serde(default = "usual::turn")]
        turn: f32,
        /// The fastest that it turns, in radians per second.
        #[reflect(@Quantity::at_least_zero("rad/s", usual::turn_rate()))]
        #[serde(default = "usual::turn_rate")]
        turn_rate: f32,
    },
}

/// A block of boids as a motion law sees them, in metres and seconds.
pub(crate) struct MotionInputs<S: Simd> {
    pub velocity: Vectors<S>,
    pub heading: Vectors<S>,
    pub bank: Floats<S>,
    pub steering: Vectors<S>,
    pub cruise_speed: Floats<S>,
    /// Multiplies the speed limits.
    pub speed_factor: Floats<S>,
    /// Whether lift fades in a steep climb.
    pub stalls: bool,
    /// The length of the step.
    pub dt: Floats<S>,
}

impl<S: Simd> MotionInputs<S> {
    /// The new bank, for laws in which it is only for show. It roughly follows the angle of a
    /// balanced turn.
    #[inline(always)]
    fn lean(&self, sideways: Floats<S>) -> Floats<S> {
        let target = sideways / (sideways.abs() * 0.7 + usual::gravity());
        self.bank + (target - self.bank) * (self.dt / (self.dt + usual::bank_time()))
    }
}

impl Motion {
    /// The greatest sideways acceleration that its law allows, in metres per second squared.
    pub(crate) fn hardest_turn(&self) -> f32 {
        match self.law {
            MotionLaw::Plain | MotionLaw::Direct | MotionLaw::Flight { .. } => f32::INFINITY,
            MotionLaw::Limited { turn, .. } | MotionLaw::Walk { turn, .. } => turn,
        }
    }

    /// The velocities and banks after a step.
    #[inline(always)]
    pub(crate) fn advance<S: Simd>(
        &self,
        inputs: &MotionInputs<S>,
        geometry: &Geometry,
    ) -> (Vectors<S>, Floats<S>) {
        let &MotionInputs {
            velocity, heading, bank, steering, cruise_speed, speed_factor, dt, ..
        } = inputs;
        let (side, up) = (geometry.sides(heading), Vectors::splat(dt.simd, geometry.up));
        let top = side.cross(heading);
        let (next, speed, bank) = match self.law {
            MotionLaw::Plain => (velocity + steering * dt, None, inputs.lean(steering.dot(side))),
            MotionLaw::Direct => {
                (velocity.when_or(steering.is_zero(), steering), None, Floats::splat(dt.simd, 0.0))
            }
            MotionLaw::Limited { thrust, brake, turn, climb, dive, speed_smoothing, dive_gain } => {
                let forwards = steering.dot(heading).at_least(-brake).at_most(thrust);
                let sideways = steering.dot(side).at_least(-turn).at_most(turn);
                let upwards = steering.dot(top).at_least(-dive).at_most(climb);
                let next = velocity
                    + (heading * forwards + side * sideways + top * upwards) * geometry.axes * dt;
                let smoothed =
                    next.length() + (velocity.length() - next.length()) * speed_smoothing;
                let speed = smoothed - next.normalize_or_zero().dot(up) * dive_gain * dt;
                (next, Some(speed), inputs.lean(sideways))
            }
            MotionLaw::Flight { gravity, lift_to_drag, max_bank, bank_time } => {
                let target =
                    atan(steering.dot(side) / gravity).at_least(-max_bank).at_most(max_bank);
                let bank = target + (bank - target) * decay(dt / bank_time);
                let (sin, cos) = sin_cos(bank);
                let cruise_speed = cruise_speed.at_least(1e-3);
                let lift = velocity.length_squared() * gravity / (cruise_speed * cruise_speed);
                let mut upward_share = cos;
                if inputs.stalls {
                    let [steep, sheer] = STALL;
                    upward_share *=
                        ((sheer - heading.dot(up)) / (sheer - steep)).at_least(0.0).at_most(1.0);
                }
                let flight = (top * upward_share + side * sin) * lift
                    + heading * ((gravity - lift) / lift_to_drag)
                    - up * gravity;
                (velocity + (steering + flight * geometry.axes) * dt, None, bank)
            }
            MotionLaw::Walk { thrust, brake, turn, turn_rate } => {
                let friction = STATIC_FRICTION.min(thrust / 12.0);
                let pivot_speed =
                    PIVOT_SPEED.min(PIVOT_SPEED * (turn / turn_rate)).max(STANDING_SPEED);
                let (speed, steering) =
                    (velocity.length(), steering * geometry.horizontal(Vec3::ONE));
                let (is_slow, force) = (speed.simd_lt(pivot_speed), steering.length());
                let (forwards, sideways) = (steering.dot(heading), steering.dot(side));
                // The braking force that is left once the walker has stopped is too weak to turn it
                // round.
                let turn_around = (force - speed * (turn_rate / 0.75).min(4.0) - friction)
                    .at_least(sideways.abs());
                let sideways = turn_around
                    .copysign(sideways)
                    .when_or(is_slow & forwards.simd_lt(0.0), sideways);
                let rate =
                    (sideways.abs().at_most(turn) / speed.at_least(pivot_speed)).at_most(turn_rate);
                let is_held = speed.simd_lt(pivot_speed / 6.0) & force.simd_lt(friction);
                let rate = Floats::splat(dt.simd, 0.0).when_or(is_held, rate.copysign(sideways));
                let forwards = Floats::splat(dt.simd, -friction).when_or(is_held, forwards);
                let speed = speed + forwards.at_least(-brake).at_most(thrust) * dt;
                (
                    heading + side * (rate * dt),
                    Some(speed.at_least(STANDING_SPEED)),
                    Floats::splat(dt.simd, 0.0),
                )
            }
        };
        let length = next.length();
        let limited = speed
            .unwrap_or(length)
            .at_least(speed_factor * self.min_speed)
            .at_most(speed_factor * self.max_speed);
        let scale = limited / length;
        let has_direction = scale.simd_lt(f32::INFINITY) & length.simd_lt(f32::INFINITY);
        ((next * scale).when_or(has_direction, heading * limited), bank)
    }
}
