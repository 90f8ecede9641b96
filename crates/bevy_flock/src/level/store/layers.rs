//! Which solids stop which animals.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// The layers of the solids on this entity and below it, with one bit for each. The nearest such
/// component counts. Without one, a solid has layer `1`.
///
/// An animal passes, and sees, through a solid whose layers are all among its species'
/// [`ignored_layers`](crate::rules::Habitat::ignored_layers).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// const LOW: u32 = 2;
/// let low_wall = (Obstacle::Cuboid { size: Vec3::new(8.0, 1.0, 1.0) }, SolidLayers(LOW));
/// let mut bat = SpeciesProfile::sparrow();
/// bat.habitat.ignored_layers = LOW;
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
#[doc(alias("collision layers", "mask", "groups"))]
pub struct SolidLayers(pub u32);

impl Default for SolidLayers {
    fn default() -> Self {
        Self(1)
    }
}

impl SolidLayers {
    /// Whether a solid with these layers stops an animal that ignores some.
    #[inline]
    pub(crate) fn stop(self, ignored_layers: u32) -> bool {
        self.0 & !ignored_layers != 0
    }
}

/// Leaves this entity and all below it out of a level that is made solid as a whole, as by
/// `SolidMeshes`. It suits grass, water and the sky. An obstacle that the game has put there stays solid.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub struct NotSolid;

/// The solids that a query passes through.
#[derive(Clone, Copy)]
pub(in crate::level) struct Exempt {
    /// The solids on these boids.
    pub boids: [Entity; 2],
    pub layers: u32,
}
