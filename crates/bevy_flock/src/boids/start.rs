//! Where a flock's boids start, and how fast.

use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::quantity::{Quantity, defaults};

defaults! {
    sphere_radius: f32 = 20.0,
    formed_spacing: f32 = 1.5,
    uniform_limit: f32 = 10.0,
}

/// Where and how a [`Flock`](crate::Flock)'s boids start, in metres.
///
/// Boids start inside the bounds, above the terrain and outside obstacles, as near to the region as
/// those allow. If the region's centre is underground, its height is taken from the ground.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[reflect(Default)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::flock::start"]
pub struct Start {
    /// The boids are spread evenly through this, round their home and at their preferred height.
    pub region: Region,
    /// Moves the region away from there.
    pub offset: Vec3,
    /// Their velocities.
    pub launch: Launch,
}

/// The shape that a flock starts in, in metres. In a plane, the unused axis is ignored.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::flock::start"]
pub enum Region {
    /// A box that grows with the number of boids, so that their density stays the same.
    Packed {
        /// The box that each boid has to itself.
        #[reflect(@Quantity::distance(3.0))]
        #[serde(default = "usual_cell")]
        cell: Vec3,
    },
    /// A box.
    Cuboid {
        /// Its full size.
        #[reflect(@Quantity::distance(50.0))]
        size: Vec3,
    },
    /// A ball, or a disc.
    Sphere {
        /// Its radius.
        #[reflect(@Quantity::distance(usual::sphere_radius()))]
        #[serde(default = "usual::sphere_radius")]
        radius: f32,
    },
    /// A flat oval, long in the direction of flight, in which no two boids are close together.
    Formed {
        /// The mean distance from a boid to its nearest neighbour.
        #[reflect(@Quantity::distance(usual::formed_spacing()))]
        #[serde(default = "usual::formed_spacing")]
        spacing: f32,
    },
}

fn usual_cell() -> Vec3 {
    Vec3::new(3.0, 2.0, 3.0)
}

impl Default for Region {
    fn default() -> Self {
        Self::Packed { cell: usual_cell() }
    }
}

/// The velocities that a flock starts with, in metres per second.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::flock::start"]
pub enum Launch {
    /// Random level headings, at the cruise speed.
    #[default]
    Scattered,
    /// One heading, give or take a few degrees, at the cruise speed.
    Together {
        /// That heading. It need not be a unit vector.
        heading: Vec3,
    },
    /// Each component of the velocity is uniform between plus and minus a limit.
    Uniform {
        /// That limit.
        #[reflect(@Quantity::at_least_zero("m/s", usual::uniform_limit()))]
        #[serde(default = "usual::uniform_limit")]
        limit: f32,
    },
    /// As `Together`, on a level heading that each flock picks at random.
    Aligned,
    /// Birds are on their perches, or on the floor or water where they forage, from their first step. Those
    /// that find no place, and other animals, start as with `Scattered`.
    #[doc(alias("perched", "landed"))]
    Sitting,
}

impl Start {
    /// A start that looks like a flock from its first frame: one body, all flying one way, with
    /// neighbours `spacing` metres apart. Sparrows settle at about 1.4, and gulls at 2.6.
    pub fn formed(spacing: f32) -> Self {
        Self { region: Region::Formed { spacing }, offset: Vec3::ZERO, launch: Launch::Aligned }
    }

    /// Sets the [`region`](Self::region).
    pub fn with_region(mut self, region: Region) -> Self {
        self.region = region;
        self
    }

    /// Sets the [`offset`](Self::offset), in metres.
    pub fn with_offset(mut self, offset: Vec3) -> Self {
        self.offset = offset;
        self
    }

    /// Sets the [`launch`](Self::launch).
    pub fn with_launch(mut self, launch: Launch) -> Self {
        self.launch = launch;
        self
    }
}
