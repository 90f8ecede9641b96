use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    quantity::{Quantity, defaults},
};

defaults! {
    stoop_height: f32 = 40.0,
    stoop_speed: f32 = 35.0,
    stoop_gain: f32 = 2.6,
    strike_range: f32 = 15.0,
    strike_time: f32 = 3.0,
    patience: f32 = 10.0,
}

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
    /// How long it neither chases nor catches after a catch, in seconds. It also waits this long after a pass.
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
    /// Stalks the eight nearest as a group, and strikes at the one that is easiest to reach. Caught
    /// or not, it then rests, and comes back to its roost before the next pass. During a pass it
    /// ignores `height` and `level_flight`.
    Pass {
        /// It strikes when some prey is this near, in metres.
        #[reflect(@Quantity::distance(usual::strike_range()))]
        #[serde(default = "usual::strike_range")]
        strike_range: f32,
        /// How long a strike lasts, in seconds.
        #[reflect(@Quantity::at_least_zero("s", usual::strike_time()))]
        #[serde(default = "usual::strike_time")]
        strike_time: f32,
        /// It gives up if it has stalked for this long without a strike, in seconds.
        #[reflect(@Quantity::at_least_zero("s", usual::patience()))]
        #[serde(default = "usual::patience")]
        patience: f32,
    },
}

impl HuntLaw {
    /// How many of the nearest prey a hunter attends to.
    pub(crate) fn choice(self) -> usize {
        if matches!(self, Self::Pass { .. }) { 8 } else { 1 }
    }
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
