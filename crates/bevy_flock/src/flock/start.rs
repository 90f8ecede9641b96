//! Where a flock's boids start, and how fast.

use bevy_math::{Vec3, ops};
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Bounds, FlockSettings, Space, SpeciesProfile,
    arena::{Arena, Wrap},
    profile::{Quantity, usual},
    random,
};

/// Where and how a [`Flock`](crate::Flock)'s boids start, in metres.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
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
pub enum Region {
    /// A box that grows with the number of boids, so that their density stays the same.
    Packed {
        /// The box that each boid has to itself.
        #[reflect(@Quantity::distance(3.0))]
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
        #[reflect(@Quantity::distance(20.0))]
        #[serde(default = "usual::whole::<20>")]
        radius: f32,
    },
}

impl Default for Region {
    fn default() -> Self {
        Self::Packed { cell: Vec3::new(3.0, 2.0, 3.0) }
    }
}

/// The velocities that a flock starts with, in metres per second.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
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
        #[reflect(@Quantity::at_least_zero("m/s", 10.0))]
        #[serde(default = "usual::whole::<10>")]
        limit: f32,
    },
}

impl Start {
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

    /// A function from a boid's id to its position and velocity, in world units.
    pub(super) fn placer(
        &self,
        home: Vec3,
        count: u32,
        profile: &SpeciesProfile,
        settings: FlockSettings,
    ) -> impl Fn(u64) -> (Vec3, Vec3) {
        let (arena, unit, speed) =
            (Arena::new(settings), settings.length_unit, profile.cruise.speed);
        let centre = home + (self.offset + arena.up * profile.height.preferred) * unit;
        let side =
            ops::powf(count as f32, if settings.space == Space::Xyz { 1.0 / 3.0 } else { 0.5 });
        move |id| {
            let rng = &mut random::generator(settings.seed, id, 0, "start");
            let spread = match self.region {
                Region::Packed { cell } => random::in_cube(rng) * cell * side / 2.0,
                Region::Cuboid { size } => random::in_cube(rng) * size / 2.0,
                Region::Sphere { radius } => random::in_ball(rng, arena.axes) * radius,
            };
            let velocity = match self.launch {
                Launch::Scattered => random::direction(rng, arena.level(arena.axes)) * speed,
                Launch::Together { heading } => {
                    ((heading * arena.axes).normalize_or_zero()
                        + random::in_ball(rng, arena.axes) * 0.05)
                        .normalize()
                        * speed
                }
                Launch::Uniform { limit } => random::in_cube(rng) * arena.axes * limit,
            };
            let point = centre + spread * arena.axes * unit;
            // Folding keeps a large flock spread out, where clamping would pile it on the walls.
            let fold = settings
                .bounds
                .corners()
                .and_then(|(min, max)| Wrap::of(Bounds::Wrap { min, max }, arena.axes));
            (fold.map_or(point, |fold| fold.inside(point)), velocity * unit)
        }
    }
}
