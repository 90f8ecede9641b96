use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, step::steer::Steer, world::quantity::Quantity};

/// Turns a boid back when it strays from its [`Home`](crate::Home), or from the origin if it has none.
///
/// It acts on the level only.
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
}

impl Default for Roosting {
    fn default() -> Self {
        Self { weight: Weight::ZERO, law: RoostLaw::Pull, radius: 50.0 }
    }
}

/// A formula for [`Roosting`]. `n` is the level unit vector that points away from home.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::roost"]
pub enum RoostLaw {
    /// Towards home, growing from 0 at the radius to 1 at twice that. Flocks cross the middle.
    #[default]
    Pull,
    /// `(1 + f·n) / 2` sideways, to the side that turns inwards. Flocks tend to circle the rim.
    Turn,
}

pub(super) fn roost(mut steer: Steer<Roosting>) {
    steer.each(|boid| {
        let (roost, own, geometry) = (&boid.profile().roost, boid.circumstances(), boid.geometry());
        let homewards = geometry.level(boid.offset_to_home());
        let (distance, radius) = (homewards.length(), own.roost_radius.unwrap_or(roost.radius));
        if distance < radius || distance == 0.0 || own.is_travelling() {
            return Vec3::ZERO;
        }
        match roost.law {
            RoostLaw::Pull => {
                boid.turn_towards(homewards) * ((distance - radius) / radius).min(4.0)
            }
            RoostLaw::Turn => {
                let (heading, inwards) = (boid.heading(), homewards / distance);
                let side = geometry.side(heading);
                side * side.dot(inwards).signum() * (1.0 - heading.dot(inwards)) / 2.0
            }
        }
    });
}
