use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        block::Block,
        context::Context,
        steer::{Steer, each_block},
        view::BoidView,
    },
    wide::{Limits, vectors::Vectors},
    world::quantity::{Quantity, defaults},
};

defaults! {
    return_inner: f32 = 0.5,
    return_ramp: f32 = 400.0,
}

/// The most by which distance multiplies the force of [`RoostLaw::Return`].
const HARDEST_RETURN: f32 = 6.0;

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
    /// Towards home, growing from 0 at the radius to 1 at twice that. Flocks cross the middle.
    #[default]
    Pull,
    /// `(1 + f·n) / 2` sideways, to the side that turns inwards. Flocks tend to circle the rim.
    Turn,
    /// Like `Turn`, but a boid that has strayed keeps turning until it is inside an inner circle.
    /// Flocks swing round sharply and cross the middle.
    Return,
}

pub(super) fn roost(mut steer: Steer<Roosting>) {
    each_block!(steer, |boids| {
        let (roost, geometry) = (&boids.profile().roost, boids.geometry());
        let homewards = boids.offset_to_home() * geometry.level(Vec3::ONE);
        let (distance, radius) =
            (homewards.length(), boids.number(|own| own.roost_radius.unwrap_or(roost.radius)));
        let mut applies = distance.simd_ge(radius);
        let force = match roost.law {
            RoostLaw::Pull => {
                boids.turn_towards(homewards) * ((distance - radius) / radius).at_most(4.0)
            }
            RoostLaw::Turn => turn(boids, homewards / distance),
            RoostLaw::Return => {
                let (inner, ramp) = (roost.return_inner, roost.return_ramp);
                applies = boids.recalls(|own| own.is_returning);
                let urgency = ((distance - radius * inner) / ramp + 1.0).at_most(HARDEST_RETURN);
                turn(boids, homewards / distance) * urgency
            }
        };
        force.when(applies & distance.simd_gt(0.0) & !boids.test(Context::is_travelling))
    });
}

#[inline(always)]
fn turn<S: Simd>(boids: &Block<S>, inwards: Vectors<S>) -> Vectors<S> {
    let heading = boids.heading();
    let side = boids.geometry().sides(heading);
    side * ((1.0 - heading.dot(inwards)) * 0.5).copysign(side.dot(inwards))
}

#[inline]
pub(super) fn is_returning(boid: &BoidView, was_returning: bool) -> bool {
    let Roosting { law: RoostLaw::Return, radius, return_inner, .. } = boid.profile().roost else {
        return false;
    };
    let radius = boid.context().roost_radius.unwrap_or(radius);
    let edge = if was_returning { radius * return_inner } else { radius };
    boid.geometry().level(boid.offset_to_home()).length() > edge
}
