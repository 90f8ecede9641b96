//! Bodies of water: the sea, and any that have a level of their own.

use bevy_ecs::entity::Entity;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::store::bounds_index::{BoundingVolume, BoundsIndex},
    space::geometry::Geometry,
};

/// A point this little under the bottom of a basin is still in it.
const ROUNDING: f32 = 0.005;

/// A box of water with a level top.
#[derive(Clone, Copy, PartialEq)]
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
    /// Where the basins have changed since routes last looked.
    pub changes: Vec<BoundingVolume>,
}

impl Waters {
    /// Adds, replaces or removes a basin.
    pub fn set(&mut self, entity: Entity, basin: Option<Basin>) {
        let before = self.basins.get(&entity).copied();
        if before != basin {
            let column = |ball: BoundingVolume| BoundingVolume {
                half: ball.half.with_y(f32::INFINITY),
                ..ball
            };
            self.changes.extend(before.iter().chain(&basin).map(|basin| column(basin.ball())));
        }
        if self.changes.len() > 64 {
            self.changes = vec![BoundingVolume::new(Vec3::ZERO, f32::INFINITY)];
        }
        self.basins.set(entity, basin.map(|basin| (basin.ball(), basin)));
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
        let endless =
            |surface| WaterColumn { surface, bottom: f32::NEG_INFINITY, to_rim: f32::INFINITY };
        let (sea, mut bottom_above) = (self.sea.filter(|_| has_sea), f32::INFINITY);
        let mut highest = sea.map(endless);
        if self.basins.is_empty() {
            return (highest, bottom_above);
        }
        self.basins.near(geometry, point.with_y(0.0), 0.0, |basin, shift| {
            let offset = point.xz() + shift.xz() - basin.centre;
            let local = Vec2::new(offset.dot(basin.along), basin.along.perp_dot(offset));
            let to_rim = (basin.half_size - local.abs()).min_element();
            let water = match sea.filter(|&sea| sea >= basin.bottom) {
                _ if to_rim < 0.0 => return,
                // A basin that reaches into the sea is open to it.
                Some(sea) if point.y <= sea => endless(basin.surface),
                Some(_) => WaterColumn { to_rim, ..endless(basin.surface) },
                None if point.y < basin.bottom - ROUNDING => {
                    return bottom_above = bottom_above.min(basin.bottom);
                }
                None => WaterColumn { surface: basin.surface, bottom: basin.bottom, to_rim },
            };
            let rank = |water: WaterColumn| (water.surface, water.to_rim, -water.bottom);
            if highest.is_none_or(|other| rank(water) > rank(other)) {
                highest = Some(water);
            }
        });
        (highest, bottom_above)
    }
}
