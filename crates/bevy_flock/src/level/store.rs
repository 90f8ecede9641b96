//! The level's current geometry, and how it is kept in sync with the ECS.

pub(crate) mod areas;
pub(crate) mod bounds_index;
pub(super) mod box_tree;
pub(crate) mod changes;
pub(crate) mod layers;
pub(crate) mod motion;
pub(crate) mod solids;
pub(crate) mod sources;
pub(crate) mod static_solids;
pub(crate) mod tracker;
pub(super) mod waters;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::{
        query::enclosure::Enclosure,
        store::{areas::Areas, changes::Changes, solids::Solids, waters::Waters},
    },
    simd::{LANES, write},
    space::geometry::{Geometry, SANE},
};

/// The ground's Y for a point's X and Z, all in world units.
pub(in crate::level) trait Heights: Send + Sync {
    fn at(&self, xz: Vec2) -> f32;

    /// Calls [`at`](Self::at) for each of the `lanes`, in one loop that the game's function is
    /// inlined into.
    fn fill(&self, [x, z]: &[[f32; LANES]; 2], lanes: u64, heights: &mut [f32; LANES]) {
        write(heights, lanes, |height, lane| *height = self.at(Vec2::new(x[lane], z[lane])));
    }
}

impl<F: Fn(Vec2) -> f32 + Send + Sync> Heights for F {
    #[inline]
    fn at(&self, xz: Vec2) -> f32 {
        self(xz)
    }
}

/// Equal for as long as the game keeps one `Terrain`, or has none.
#[derive(Default)]
pub(crate) struct TerrainId(Option<Arc<dyn Heights>>);

impl PartialEq for TerrainId {
    fn eq(&self, other: &Self) -> bool {
        let address = |id: &Self| id.0.as_ref().map(|heights| Arc::as_ptr(heights).addr());
        address(self) == address(other)
    }
}

#[derive(Resource, Default)]
pub(crate) struct Level {
    /// The geometry of the last valid settings.
    pub geometry: Geometry,
    /// The walls of the whole world.
    pub edges: Option<Enclosure>,
    pub(in crate::level) solids: Solids,
    pub(in crate::level) heights: Option<Arc<dyn Heights>>,
    pub(in crate::level) waters: Waters,
    pub areas: Areas,
    pub(in crate::level) changes: Changes,
    #[cfg(feature = "test_hooks")]
    pub takes_no_shortcuts: bool,
}

impl Level {
    /// Whether the block fast paths are off, so that every boid makes every query by itself. Tests
    /// compare the results with those of the fast paths.
    #[inline(always)]
    pub fn takes_no_shortcuts(&self) -> bool {
        #[cfg(feature = "test_hooks")]
        return self.takes_no_shortcuts;
        #[cfg(not(feature = "test_hooks"))]
        false
    }

    #[inline]
    pub fn has_solids(&self) -> bool {
        !self.solids.index.is_empty()
    }

    /// Whether some solid has moved since the last step.
    #[inline]
    pub fn has_moving_solids(&self) -> bool {
        !self.solids.moved.is_empty()
    }

    /// Whether there is ground or water anywhere.
    #[inline]
    pub fn has_land(&self) -> bool {
        self.heights.is_some() || !self.waters.is_empty()
    }

    /// Whether there is any water but the sea.
    #[inline]
    pub fn has_basins(&self) -> bool {
        !self.waters.basins.is_empty()
    }

    /// Whether the level is empty, apart from any walls at its edges.
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.has_solids() && !self.has_land()
    }

    /// The terrain's function, which tells whether the game has replaced it.
    pub fn terrain(&self) -> TerrainId {
        TerrainId(self.heights.clone())
    }

    /// The height of the terrain at a point. Everything below it is solid.
    #[inline]
    pub fn ground(&self, point: Vec3) -> Option<f32> {
        let unit = self.geometry.settings.length_unit;
        let height = self.heights.as_ref()?.at(point.xz() * unit);
        (height.abs() <= SANE).then(|| height / unit)
    }

    /// Whether a solid is moving within `radius` of a point from [`Geometry::locate`], in a way that
    /// boids that skip steps would miss. A hollow mesh could pass through them. If they are
    /// `walkers`, any solid could be the floor that has to carry them.
    pub fn has_moving_solid_near(&self, point: Vec3, radius: f32, are_walkers: bool) -> bool {
        let mut is_found = false;
        if self.has_moving_solids() {
            self.solids.index.near(&self.geometry, point, radius, |solid, _| {
                is_found |= solid.motion.is_some()
                    && (!solid.surface.has_inside() || are_walkers && solid.owner.is_none());
            });
        }
        is_found
    }
}
