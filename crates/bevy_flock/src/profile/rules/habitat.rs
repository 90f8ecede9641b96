use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{profile::weight::Weight, quantity::Quantity};

/// Where a species lives. It turns a swimmer from the surface and the shore, and a walker from
/// water and steep ground, with the look-ahead and margin of [`Obstacles`](crate::rules::Obstacles).
/// For a swimmer, that margin is at most a quarter of the water's depth at its home.
///
/// Whatever the weight, a boid never leaves its medium.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules"]
pub struct Habitat {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// Whether it flies, swims or walks.
    pub medium: Medium,
    /// The steepest ground that it walks on, as rise over run across one metre. 1 is 45 degrees.
    #[reflect(@Quantity::positive("", 1.0))]
    pub max_slope: f32,
    /// The highest step that a walker climbs, in metres. With any, it stands on meshes and shapes.
    /// With none, only the [`Terrain`](crate::Terrain) carries it.
    #[reflect(default, @Quantity::between("m", 0.0, 100.0, 0.4))]
    pub step_height: f32,
    /// Half a walker's width, in metres. Other walkers keep out of that. With a step height, so do
    /// walls, and it needs that height and its width as headroom.
    #[reflect(default, @Quantity::between("m", 0.0, 100.0, 0.35))]
    pub body_radius: f32,
    /// A walker's length from nose to tail, in metres. Walkers that gather at a goal keep all of it clear
    /// of each other. If it is less than the width, the body is round.
    #[reflect(default, @Quantity::between("m", 0.0, 200.0, 1.3))]
    pub body_length: f32,
    /// The deepest water that a walker wades through, in metres. It still prefers dry ground.
    #[reflect(default, @Quantity::between("m", 0.0, 100.0, 0.3))]
    pub wade_depth: f32,
    /// The [`SolidLayers`](crate::SolidLayers) that it passes through, with one bit for each. Solids
    /// have layer 1 unless the game says otherwise.
    #[reflect(default, @Quantity::between("", 0.0, u32::MAX as f32, 2.0))]
    pub ignored_layers: u32,
}

impl Habitat {
    /// Whether the species is a walker with a step height, which in 3D stands on solids.
    #[inline]
    pub(crate) fn has_feet(&self) -> bool {
        self.medium == Medium::Ground && self.step_height > 0.0
    }

    /// The radius of the ball, just above the step height, with which a walker collides with walls.
    #[inline]
    pub(crate) fn collision_radius(&self) -> f32 {
        self.body_radius.max(self.step_height / 2.0)
    }

    /// The height of that ball's centre above the feet. It is zero without a step height, since
    /// such a boid collides with walls at its feet.
    #[inline]
    pub(crate) fn waist(&self) -> f32 {
        if self.has_feet() { self.step_height + self.collision_radius() } else { 0.0 }
    }

    /// The share of their usual size that the level's small tolerances have for this species. It is
    /// below one only for a walker that is much smaller than a sheep.
    #[inline]
    pub(crate) fn fineness(&self) -> f32 {
        if self.has_feet() { (self.collision_radius() / 0.25).clamp(1e-3, 1.0) } else { 1.0 }
    }

    /// How far the centre of each round end of the body is from its middle.
    #[inline]
    pub(crate) fn half_spine(&self) -> f32 {
        (self.body_length / 2.0 - self.body_radius).max(0.0)
    }

    /// The height that a walker needs above a floor.
    #[inline]
    pub(crate) fn headroom(&self) -> f32 {
        self.step_height + 2.0 * self.collision_radius()
    }
}

impl Default for Habitat {
    fn default() -> Self {
        Self {
            weight: Weight::new(40.0),
            medium: Medium::Air,
            max_slope: 2.0,
            step_height: 0.0,
            body_radius: 0.0,
            body_length: 0.0,
            wade_depth: 0.0,
            ignored_layers: 0,
        }
    }
}

/// Where a species lives. In [`Space::Xy`](crate::Space::Xy) it makes no difference.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum Medium {
    /// Above both the [`Terrain`](crate::Terrain) and the [`Water`](crate::Water). In [`Space::Xz`](crate::Space::Xz), on the higher of the two.
    #[default]
    Air,
    /// Between the bed and the surface. Without [`Water`](crate::Water) there is no surface.
    Water,
    /// On dry [`Terrain`](crate::Terrain) and, with a [step height](Habitat::step_height), on solids.
    /// With nothing under it, it keeps the height that it has.
    Ground,
}
