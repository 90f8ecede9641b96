use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::rules::habitat::{Habitat, Medium},
    quantity::Quantity,
};

/// How a species that flies lives on the ground and on water. It needs no [`Perch`](crate::Perch).
///
/// A flock lands near its home, and moves from place to place there. While a bird is down, the rules
/// do not steer it. It minds scares, the species that it flees and the target of a
/// [`Goal::Flee`](crate::Goal::Flee).
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
#[doc(alias("ground", "peck", "float", "paddle"))]
pub struct Foraging {
    /// Whether it lands on floors or water.
    pub enabled: bool,
    /// The share of its time that it spends on water. At 0 it never floats, and at 1 it never lands on a floor.
    #[reflect(@Quantity::between("", 0.0, 1.0, 0.5))]
    pub water_share: f32,
    /// How far from its home it usually feeds, in metres. It looks five times as far for water or a bank.
    #[reflect(@Quantity::distance(Self::default().range))]
    pub range: f32,
    /// How long a flock stays at one place, in seconds.
    #[reflect(@Quantity::positive("s", Self::default().bout))]
    pub bout: f32,
    /// The distance that birds like to keep between them, in metres.
    #[reflect(@Quantity::positive("m", Self::default().spacing))]
    pub spacing: f32,
    /// Half a bird's width with folded wings, in metres. It steps up twice as high.
    #[reflect(@Quantity::between("m", 1e-4, 100.0, Self::default().body_radius))]
    pub body_radius: f32,
    /// How fast it walks, in metres per second. It hurries at up to three times that.
    #[reflect(@Quantity::positive("m/s", Self::default().walking_speed))]
    pub walking_speed: f32,
    /// How fast it crosses water, in metres per second.
    #[reflect(@Quantity::positive("m/s", Self::default().paddling_speed))]
    pub paddling_speed: f32,
    /// It flies to a goal that is farther than this, in metres.
    #[reflect(@Quantity::distance(Self::default().longest_walk))]
    pub longest_walk: f32,
    /// It walks away from a threat within this distance, in metres.
    #[reflect(@Quantity::distance(Self::default().wary_distance))]
    pub wary_distance: f32,
    /// It bursts up if a threat within twice that distance comes at it faster than this, in metres per second.
    #[reflect(@Quantity::at_least_zero("m/s", Self::default().flush_speed))]
    pub flush_speed: f32,
    /// How long it then stays in the air, in seconds.
    #[reflect(@Quantity::at_least_zero("s", Self::default().circling))]
    pub circling: f32,
    /// How long a bird stays down, on average, in seconds. With none, it stays until it is disturbed.
    #[reflect(@Quantity::positive("s", 60.0))]
    pub rest: Option<f32>,
}

impl Default for Foraging {
    fn default() -> Self {
        Self {
            enabled: false,
            water_share: 0.0,
            range: 4.0,
            bout: 40.0,
            spacing: 0.6,
            body_radius: 0.1,
            walking_speed: 0.5,
            paddling_speed: 0.8,
            longest_walk: 10.0,
            wary_distance: 2.5,
            flush_speed: 2.2,
            circling: 10.0,
            rest: None,
        }
    }
}

impl Foraging {
    /// The bird as a walker, given its habitat in the `air`. It floats in water that it cannot wade.
    pub(crate) fn on_foot(&self, air: &Habitat) -> Habitat {
        Habitat {
            medium: Medium::Ground,
            max_slope: air.max_slope.min(1.0),
            step_height: 2.0 * self.body_radius,
            body_radius: self.body_radius,
            wade_depth: self.body_radius / 2.0,
            ..*air
        }
    }

    /// The radius of the disc that this many birds fill, in metres.
    pub(crate) fn crowd_radius(&self, count: u32) -> f32 {
        0.6 * self.spacing * (count as f32).sqrt()
    }
}
