use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{relation::Relation, weight::Weight},
    step::{
        block::sum,
        steer::{Steer, each_block},
    },
    wide::Limits,
    world::quantity::Quantity,
};

/// Chases the nearest prey, aiming at where it will be.
///
/// In a chase, a hunter gains this weight over its cruise weight in speed. With a weight of zero it
/// lies in wait, and catches what comes near. Switched off, it does neither.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::hunt"]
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
        }
    }
}

pub(super) fn hunt(mut steer: Steer<Hunt>) {
    each_block!(steer, |boids| {
        let (speed, heading) = (boids.velocity().length(), boids.heading());
        let chase = sum!(boids.related(Relation::Hunt), |prey| {
            let time = (prey.distance() / speed).at_most(boids.profile().hunt.lead);
            let aim = (prey.offset() + prey.velocity() * time).normalize_or_zero();
            // The second term cancels the drift across the line of sight, which would end in an orbit.
            let drift = heading.reject_from_normalized(aim);
            boids.turn_towards(aim) - drift * 2.0 * aim.dot(heading).at_least(0.0)
        });
        chase.when(!boids.test(|own| own.is_resting))
    });
}
