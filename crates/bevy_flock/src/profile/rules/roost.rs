use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    quantity::{Quantity, defaults},
};

defaults! {
    return_inner: f32 = 0.5,
    return_ramp: f32 = 400.0,
}

/// Turns a boid back when it strays from its [`Home`](crate::Home), or from the origin if it has none.
///
/// It ignores height, and its force is horizontal.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::roost"]
pub struct Roosting {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: RoostLaw,
    /// How far a boid roams freely, in metres, unless its roost has a radius of its own.
    #[reflect(@Quantity::distance(Self::default().radius))]
    pub radius: f32,
    /// For the `Return` law: the inner circle's radius, as a share of the roost's.
    #[reflect(@Quantity::between("", 0.0, 1.0, usual::return_inner()), default = "usual::return_inner")]
    pub return_inner: f32,
    /// For the `Return` law: the force grows by its weight for each this many metres outside the inner
    /// circle, up to six times.
    #[reflect(@Quantity::positive("m", usual::return_ramp()), default = "usual::return_ramp")]
    pub return_ramp: f32,
}

impl Default for Roosting {
    fn default() -> Self {
        Self {
            weight: Weight::ZERO,
            law: RoostLaw::Pull,
            radius: 50.0,
            return_inner: usual::return_inner(),
            return_ramp: usual::return_ramp(),
        }
    }
}

/// A formula for [`Roosting`]. `n` is the level unit vector that points away from home.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::roost"]
pub enum RoostLaw {
    /// Towards home, from 0 at the radius to 1 at twice that, and up to 4. Flocks cross the middle.
    #[default]
    Pull,
    /// `(1 + f·n) / 2` sideways, to the side that turns inwards. Flocks tend to circle the rim.
    Turn,
    /// Like `Turn`, but a boid that has strayed keeps turning until it is inside an inner circle.
    /// Flocks swing round sharply and cross the middle.
    Return,
    /// Turns it to go round home anticlockwise, at about the radius. Schools mill, and birds wheel.
    #[doc(alias = "mill")]
    Circle,
}
