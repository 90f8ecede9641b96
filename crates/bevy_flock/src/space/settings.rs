//! The world that boids live in.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::{Reflect, prelude::*};
use serde::{Deserialize, Serialize};

use crate::quantity::{InvalidValue, Quantity, check_ranges, defaults};

defaults! {
    focus_radius: f32 = 100.0,
    margin: f32 = 10.0,
}

/// Settings shared by all boids. They may change at any time. Invalid settings get one warning,
/// and the last valid ones stay in force.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::settings"]
pub struct FlockSettings {
    /// The axes that boids move along.
    pub space: Space,
    /// The edges of the world, in world units.
    pub bounds: Bounds,
    /// World units per metre. In a 2D game, the number of pixels that stand for a metre.
    #[reflect(@Quantity::positive("per m", Self::default().length_unit))]
    pub length_unit: f32,
    /// Keys all randomness. The same seed and the same inputs give the same bits.
    pub seed: u64,
    /// Flocks within this many metres of a [`FlockFocus`](crate::FlockFocus) take every step.
    #[reflect(@Quantity::positive("m", usual::focus_radius()), default = "usual::focus_radius")]
    pub focus_radius: f32,
    /// Flocks that are this many metres from every [`FlockFocus`](crate::FlockFocus) sleep: their boids
    /// stop where they are and cost nothing, until a focus comes nearer. With `None`, none sleeps.
    ///
    /// A flock stays awake while its home is within this distance, while it or one of its boids has a
    /// [`Goal`](crate::Goal), and while it catches up with a home that has moved. What else
    /// the game writes to a sleeping boid takes effect when it wakes.
    #[reflect(@Quantity::positive("m", 1000.0), default)]
    pub sleep_radius: Option<f32>,
}

impl Default for FlockSettings {
    fn default() -> Self {
        Self {
            space: Space::Xyz,
            bounds: Bounds::Open,
            length_unit: 1.0,
            seed: 0,
            focus_radius: usual::focus_radius(),
            sleep_radius: None,
        }
    }
}

impl FlockSettings {
    /// Finds the first value that is out of range.
    pub fn validate(&self) -> Result<(), InvalidValue> {
        check_ranges(self)?;
        self.bounds.validate(self.space)
    }
}

/// The axes that boids move along.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock::settings"]
#[doc(alias("2d", "3d", "plane"))]
pub enum Space {
    /// 3D, with Y up.
    #[default]
    Xyz,
    /// A 2D game, seen from above: no axis is vertical. Z is left alone, for layering.
    Xy,
    /// The ground of a 3D game. Y is left alone, or follows the [`Terrain`](crate::Terrain).
    Xz,
}

impl Space {
    /// One on each axis in use, and zero on the other.
    #[inline]
    pub fn axes(self) -> Vec3 {
        match self {
            Self::Xyz => Vec3::ONE,
            Self::Xy => Vec3::new(1.0, 1.0, 0.0),
            Self::Xz => Vec3::new(1.0, 0.0, 1.0),
        }
    }

    /// The direction of a level boid's back: Z in a 2D game, otherwise Y.
    #[inline]
    pub fn top(self) -> Vec3 {
        if self == Self::Xy { Vec3::Z } else { Vec3::Y }
    }
}

/// The edges of the world, as a field of [`FlockSettings`].
///
/// As a component on a flock or a roost, `Walls` are a tank or a pen for its boids alone. Their
/// corners are then measured from the entity's position, and they turn with it. They do not scale. A tank that is wholly
/// above the [`Water`](crate::Water) has water of its own, and a cage that is wholly under it has air.
#[derive(Component, Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::settings"]
#[doc(alias("boundary", "border", "wrap", "walls", "pen"))]
pub enum Bounds {
    /// No edges.
    #[default]
    Open,
    /// A closed box. Boids turn away from its walls, and bounce off if they still reach one.
    ///
    /// In 3D, a box with no height is a fence, which holds boids at any height. Walkers ignore the
    /// floor and the ceiling of any box.
    Walls {
        /// The lowest corner.
        min: Vec3,
        /// The highest corner.
        max: Vec3,
        /// How far from a wall boids begin to turn.
        #[reflect(@Quantity::distance(usual::margin()))]
        #[serde(default = "usual::margin")]
        margin: f32,
    },
    /// A box whose opposite faces are joined. An axis on which it has no size does not wrap.
    /// Boids see across the faces, up to half the box's shortest side.
    Wrap {
        /// The lowest corner.
        min: Vec3,
        /// The highest corner.
        max: Vec3,
    },
}

impl Bounds {
    /// Walls round a box of this size, centred on the origin.
    pub fn walls(size: Vec3, margin: f32) -> Self {
        Self::Walls { min: size / -2.0, max: size / 2.0, margin }
    }

    /// A wrapping box of this size, centred on the origin.
    pub fn wrap(size: Vec3) -> Self {
        Self::Wrap { min: size / -2.0, max: size / 2.0 }
    }

    /// The lowest and highest corners, unless the world is open.
    pub fn corners(self) -> Option<(Vec3, Vec3)> {
        match self {
            Self::Open => None,
            Self::Walls { min, max, .. } | Self::Wrap { min, max } => Some((min, max)),
        }
    }

    pub(crate) fn scaled(self, by: f32) -> Self {
        match self {
            Self::Open => Self::Open,
            Self::Walls { min, max, margin } => {
                Self::Walls { min: min * by, max: max * by, margin: margin * by }
            }
            Self::Wrap { min, max } => Self::Wrap { min: min * by, max: max * by },
        }
    }

    /// Like [`validate`](Self::validate), for the bounds of one flock, which cannot wrap.
    pub(crate) fn validate_as_pen(self, space: Space) -> Result<(), InvalidValue> {
        check_ranges(&self).and_then(|()| self.validate(space))?;
        match self {
            Self::Wrap { .. } => Err(InvalidValue::new("bounds", "only the whole world can wrap")),
            _ => Ok(()),
        }
    }

    pub(crate) fn validate(self, space: Space) -> Result<(), InvalidValue> {
        match self.corners() {
            Some((min, max)) if min.cmpgt(max).any() => Err(InvalidValue::new(
                "bounds.min",
                format!("the minimum {min} is above the maximum {max}"),
            )),
            Some((min, max)) if (max - min) * space.axes() == Vec3::ZERO => {
                Err(InvalidValue::new("bounds.max", "the bounds have no size"))
            }
            _ => Ok(()),
        }
    }
}
