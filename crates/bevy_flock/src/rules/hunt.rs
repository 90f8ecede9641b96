use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    boids::memory::{BoidMemory, StoopPhase},
    profile::{relation::Relation, weight::Weight},
    step::{
        block::{Block, Others, sum},
        steer::{Steer, each_block},
        view::BoidView,
    },
    wide::{Limits, vectors::Vectors},
    world::quantity::{Quantity, defaults},
};

defaults! {
    stoop_height: f32 = 40.0,
    stoop_speed: f32 = 35.0,
    stoop_gain: f32 = 2.6,
}

/// A dive begins from this share of its height.
const HIGH_ENOUGH: f32 = 0.85;

/// A diving hunter navigates once the cosine between its heading and its prey is above this.
const ON_COURSE: f32 = 0.8;

/// Chases the nearest prey, aiming at where it will be.
///
/// In a chase, a hunter gains this weight over its cruise weight in speed. With a weight of zero it
/// lies in wait, and catches what comes near. Switched off, it does neither.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::hunt"]
#[doc(alias("predator", "pursue", "pursuit"))]
pub struct Hunt {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The names of the species that it hunts.
    pub species: Vec<String>,
    /// How far off it notices prey, in metres.
    #[reflect(@Quantity::distance(Self::default().range))]
    pub range: f32,
    /// The furthest ahead of its prey that it aims, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().lead))]
    pub lead: f32,
    /// Prey this near is caught, in metres. At zero nothing is.
    #[reflect(@Quantity::distance(Self::default().catch_distance))]
    pub catch_distance: f32,
    /// How long it neither chases nor catches after a catch, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().rest))]
    pub rest: f32,
    /// The way in which it attacks.
    #[reflect(default)]
    pub law: HuntLaw,
}

/// A way of attacking, for [`Hunt`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
pub enum HuntLaw {
    /// Straight for where the prey will be.
    #[default]
    Chase,
    /// Climbs above the prey, dives on it, and climbs again after a miss, as a falcon does. Meanwhile
    /// it ignores `height` and `level_flight`. In a plane it chases.
    #[doc(alias = "dive")]
    Stoop {
        /// How far above the prey it climbs, in metres. It has to see that far.
        #[reflect(@Quantity::distance(usual::stoop_height()))]
        #[serde(default = "usual::stoop_height")]
        height: f32,
        /// Its cruise speed in the dive, in metres per second. `motion.max_speed` still holds.
        #[reflect(@Quantity::at_least_zero("m/s", usual::stoop_speed()))]
        #[serde(default = "usual::stoop_speed")]
        speed: f32,
        /// In the dive it turns this many times as fast as its line of sight to the prey does, with
        /// a force of no more than the weight.
        #[reflect(@Quantity::between("×", 0.0, 100.0, usual::stoop_gain()))]
        #[serde(default = "usual::stoop_gain")]
        gain: f32,
    },
}

impl Default for Hunt {
    fn default() -> Self {
        Self {
            weight: Weight::ZERO,
            species: Vec::new(),
            range: 60.0,
            lead: 1.0,
            catch_distance: 0.5,
            rest: 5.0,
            law: HuntLaw::Chase,
        }
    }
}

pub(super) fn hunt(mut steer: Steer<Hunt>) {
    each_block!(steer, |boids| {
        let attack = sum!(boids.related(Relation::Hunt), |prey| match boids.profile().hunt.law {
            HuntLaw::Chase => chase(boids, &prey, prey.offset()),
            HuntLaw::Stoop { height, gain, .. } => {
                let is_diving = boids.recalls(BoidMemory::is_diving);
                let rise = boids.splat(boids.geometry().up * height).when(!is_diving);
                let is_on_course = prey.direction().dot(boids.heading()).simd_gt(ON_COURSE);
                navigate(boids, &prey, gain)
                    .when_or(is_diving & is_on_course, chase(boids, &prey, prey.offset() + rise))
            }
        });
        attack.when(!boids.test(|own| own.is_resting))
    });
}

/// Towards a point at `offset` that moves with the prey.
#[inline(always)]
fn chase<S: Simd>(boids: &Block<S>, prey: &Others<S>, offset: Vectors<S>) -> Vectors<S> {
    let (speed, heading) = (boids.velocity().length(), boids.heading());
    let time = (offset.length() / speed).at_most(boids.profile().hunt.lead);
    let aim = (offset + prey.velocity() * time).normalize_or_zero();
    // The second term cancels the drift across the line of sight, which would end in an orbit.
    let drift = heading.reject_from_normalized(aim);
    boids.turn_towards(aim) - drift * 2.0 * aim.dot(heading).at_least(0.0)
}

/// Proportional navigation, as a share of the rule's weight.
#[inline(always)]
fn navigate<S: Simd>(boids: &Block<S>, prey: &Others<S>, gain: f32) -> Vectors<S> {
    let (profile, offset, velocity) = (boids.profile(), prey.offset(), boids.velocity());
    let sweep = offset.cross(prey.velocity() - velocity) / offset.length_squared();
    let force = sweep.cross(velocity) * (gain * profile.motion.mass);
    let Weight { horizontal, vertical, .. } = profile.hunt.weight;
    force / force.length().at_least(horizontal.abs().max(vertical.abs()).max(1e-6))
}

/// The phase of a hunter that was in the phase `last` at its previous decision.
#[inline]
pub(super) fn next_phase(boid: &BoidView, last: Option<StoopPhase>) -> Option<StoopPhase> {
    let Hunt { law: HuntLaw::Stoop { height, .. }, weight, .. } = boid.profile().hunt else {
        return None;
    };
    let can_stoop = weight.is_active() && boid.up().y != 0.0 && !boid.context().is_resting;
    let prey = boid.prey().filter(|_| can_stoop)?.offset();
    let dives = match last {
        Some(StoopPhase::Diving) => {
            // Prey on the ground stays below it, so levelling out also ends a dive.
            let is_coming_down = boid.heading().y < -0.1 || -prey.y > height / 2.0;
            prey.dot(boid.heading()) > 0.0 || (prey.y < 0.0 && is_coming_down)
        }
        _ => -prey.y >= HIGH_ENOUGH * height && prey.with_y(0.0).length() <= -prey.y,
    };
    Some(if dives { StoopPhase::Diving } else { StoopPhase::Climbing })
}
