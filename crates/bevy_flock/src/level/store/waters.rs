//! Bodies of water: the sea, and any that have a level of their own.

use bevy_ecs::entity::Entity;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::{
    level::store::{
        bounds_index::{BoundingVolume, BoundsIndex},
        changes::Changes,
    },
    space::geometry::Geometry,
};

/// A point this little under the bottom of a basin is still in it.
const ROUNDING: f32 = 0.005;

/// A box of water with a level top.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
pub(in crate::level) struct Basin {
    /// Its middle, along X and Z.
    pub centre: Vec2,
    /// The direction of the basin's local X axis, on the map.
    pub along: Vec2,
    pub half_size: Vec2,
    pub surface: f32,
    pub bottom: f32,
}

impl Basin {
    /// The basin's bounds on the map, that is, at a height of zero.
    pub fn ball(&self) -> BoundingVolume {
        BoundingVolume::new(self.centre.extend(0.0).xzy(), self.half_size.length())
    }
}

/// The water at one X and Z, ignoring any terrain in it.
#[derive(Clone, Copy)]
pub(in crate::level) struct WaterColumn {
    pub surface: f32,
    /// Infinitely low for the sea.
    pub bottom: f32,
    /// The horizontal distance to the edge of the basin. Infinite for the sea.
    pub to_rim: f32,
}

#[derive(Default)]
pub(in crate::level) struct Waters {
    pub sea: Option<f32>,
    pub basins: BoundsIndex<Entity, Basin>,
}

impl Waters {
    /// Adds, replaces or removes a basin.
    pub fn set(&mut self, entity: Entity, basin: Option<Basin>, changes: &mut Changes) {
        let before = self.basins.set(entity, basin.map(|basin| (basin.ball(), basin)));
        for ball in before.iter().chain(&basin).map(Basin::ball).filter(|_| before != basin) {
            changes.add(BoundingVolume { half: ball.half.with_y(f32::INFINITY), ..ball });
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.sea.is_none() && self.basins.is_empty()
    }

    /// The highest water that a point is in or over, and the bottom of the lowest basin above the
    /// point.
    #[inline]
    pub fn at(
        &self,
        geometry: &Geometry,
        point: Vec3,
        has_sea: bool,
    ) -> (Option<WaterColumn>, f32) {
        let mut query = WaterQuery::new(self.sea.filter(|_| has_sea), point);
        if !self.basins.is_empty() {
            self.basins
                .near(geometry, point.with_y(0.0), 0.0, |basin, shift| query.add(basin, shift));
        }
        (query.highest, query.bottom_above)
    }
}

/// Works out the answer of [`Waters::at`], from one basin after another.
pub(in crate::level) struct WaterQuery {
    sea: Option<f32>,
    point: Vec3,
    pub highest: Option<WaterColumn>,
    pub bottom_above: f32,
}

impl WaterQuery {
    #[inline]
    pub fn new(sea: Option<f32>, point: Vec3) -> Self {
        Self { sea, point, highest: sea.map(endless), bottom_above: f32::INFINITY }
    }

    /// `shift` brings the point to the basin's side of a wrapping edge.
    #[inline]
    pub fn add(&mut self, basin: &Basin, shift: Vec3) {
        let offset = self.point.xz() + shift.xz() - basin.centre;
        let local = Vec2::new(offset.dot(basin.along), basin.along.perp_dot(offset));
        let to_rim = (basin.half_size - local.abs()).min_element();
        let water = match self.sea.filter(|&sea| sea >= basin.bottom) {
            _ if to_rim < 0.0 => return,
            // A basin that reaches into the sea is open to it.
            Some(sea) if self.point.y <= sea => endless(basin.surface),
            Some(_) => WaterColumn { to_rim, ..endless(basin.surface) },
            None if self.point.y < basin.bottom - ROUNDING => {
                return self.bottom_above = self.bottom_above.min(basin.bottom);
            }
            None => WaterColumn { surface: basin.surface, bottom: basin.bottom, to_rim },
        };
        let rank = |water: WaterColumn| (water.surface, water.to_rim, -water.bottom);
        if self.highest.is_none_or(|other| rank(water) > rank(other)) {
            self.highest = Some(water);
        }
    }
}

#[inline]
fn endless(surface: f32) -> WaterColumn {
    WaterColumn { surface, bottom: f32::NEG_INFINITY, to_rim: f32::INFINITY }
}
