use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        context::Context,
        steer::{Steer, each_block},
    },
    wide::Limits,
    world::quantity::Quantity,
};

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
    each_block!(steer, |boids| {
        let (roost, geometry) = (&boids.profile().roost, boids.geometry());
        let homewards = boids.offset_to_home() * geometry.level(Vec3::ONE);
        let (distance, radius) =
            (homewards.length(), boids.number(|own| own.roost_radius.unwrap_or(roost.radius)));
        let force = match roost.law {
            RoostLaw::Pull => {
                boids.turn_towards(homewards) * ((distance - radius) / radius).at_most(4.0)
            }
            RoostLaw::Turn => {
                let (heading, inwards) = (boids.heading(), homewards / distance);
                let side = geometry.sides(heading);
                side * ((1.0 - heading.dot(inwards)) * 0.5).copysign(side.dot(inwards))
            }
        };
        force.when(
            distance.simd_ge(radius) & distance.simd_gt(0.0) & !boids.test(Context::is_travelling),
        )
    });
}
