//! How steering becomes velocity.

use bevy_math::{Vec3, Vec3A, ops};
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::world::{
    geometry::Geometry,
    quantity::{Quantity, defaults},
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
}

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
}

/// One boid's state as a motion law sees it, in metres and seconds.
pub(crate) struct Flier {
    pub velocity: Vec3,
    pub heading: Vec3,
    pub bank: f32,
    pub steering: Vec3,
    pub cruise_speed: f32,
    /// Multiplies the speed limits.
    pub speed_factor: f32,
}

impl Motion {
    /// The velocity and bank after a step of `dt` seconds.
    #[inline(always)]
    pub(crate) fn advance(&self, flier: &Flier, geometry: &Geometry, dt: f32) -> (Vec3, f32) {
        let [velocity, heading, steering, axes, up] =
            [flier.velocity, flier.heading, flier.steering, geometry.axes, geometry.up]
                .map(Vec3A::from);
        let (side, bank) = (Vec3A::from(geometry.side(flier.heading)), flier.bank);
        let top = side.cross(heading);
        // Where the bank is only for show, it roughly follows the angle of a balanced turn.
        let lean = |sideways: f32| {
            let target = sideways / (usual::gravity() + sideways.abs() * 0.7);
            bank + (target - bank) * (dt / (dt + usual::bank_time()))
        };
        let (velocity, speed, bank) = match self.law {
            MotionLaw::Plain => (velocity + steering * dt, None, lean(steering.dot(side))),
            MotionLaw::Direct => {
                (if steering == Vec3A::ZERO { velocity } else { steering }, None, 0.0)
            }
            MotionLaw::Limited { thrust, brake, turn, climb, dive, speed_smoothing, dive_gain } => {
                let parts =
                    Vec3A::new(steering.dot(heading), steering.dot(side), steering.dot(top));
                let parts =
                    parts.clamp(-Vec3A::new(brake, turn, dive), Vec3A::new(thrust, turn, climb));
                let next =
                    velocity + (heading * parts.x + side * parts.y + top * parts.z) * axes * dt;
                let smoothed =
                    next.length() + (velocity.length() - next.length()) * speed_smoothing;
                let speed = smoothed - dive_gain * next.normalize_or_zero().dot(up) * dt;
                (next, Some(speed), lean(parts.y))
            }
            MotionLaw::Flight { gravity, lift_to_drag, max_bank, bank_time } => {
                let target = ops::atan(steering.dot(side) / gravity).clamp(-max_bank, max_bank);
                let bank = target + (bank - target) * ops::exp(-dt / bank_time);
                let (sin, cos) = ops::sin_cos(bank);
                let lift =
                    gravity * velocity.length_squared() / flier.cruise_speed.max(1e-3).powi(2);
                let flight = (top * cos + side * sin) * lift
                    + heading * (gravity - lift) / lift_to_drag
                    - up * gravity;
                (velocity + (steering + flight * axes) * dt, None, bank)
            }
        };
        let length = velocity.length();
        let limited = speed
            .unwrap_or(length)
            .max(self.min_speed * flier.speed_factor)
            .min(self.max_speed * flier.speed_factor);
        let scale = limited / length;
        let velocity = if scale.is_finite() && length.is_finite() {
            velocity * scale
        } else {
            heading * limited
        };
        (velocity.into(), bank)
    }
}
