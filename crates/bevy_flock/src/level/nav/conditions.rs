//! What a tile is built from: the static solids and the terrain, which only the level holds, and the
//! conditions, which are few enough numbers for each tile to keep a copy.

use bevy_math::{Affine3A, Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::{
    level::{
        nav::cells::{Square, swizzle},
        store::{
            Level,
            areas::{Area, SpeciesKey},
            bounds_index::BoundingVolume,
            waters::{Basin, WaterQuery},
        },
    },
    random,
    space::{geometry::SANE, settings::Bounds},
};

/// Water levels are rounded up to a multiple of this many cells, so that a ripple changes nothing.
const WATER_LEVEL_STEP: f32 = 0.4;

/// The same at most, in metres.
const MAX_WATER_LEVEL_STEP: f32 = 0.1;

/// The factor on the length of a way through water that a walker can wade.
const WADING_FACTOR: f32 = 5.0;

/// The conditions that are the same all over the level.
#[derive(Serialize, Deserialize, Clone, Copy, Default, PartialEq)]
pub(crate) struct WorldConditions {
    sea: Option<f32>,
    /// Whether the level has any water. Without it, swimmers go anywhere.
    has_water: bool,
    /// The corners of the world, in the level's own space.
    corners: [Vec3; 2],
}

impl WorldConditions {
    /// Whether a square would come out the same under both. `shore` is that of its `Columns`.
    pub fn is_same_for(&self, other: &Self, square: Square, shore: Vec2) -> bool {
        let sea =
            |world: &Self| world.sea.unwrap_or(f32::MIN).min(shore.y + square.cell).max(shore.x);
        let corners = |world: &Self| {
            let BoundingVolume { centre, half, .. } = square.bounds(0.0);
            world.corners.map(|corner| corner.max(centre - half).min(centre + half))
        };
        self.has_water == other.has_water
            && sea(self) == sea(other)
            && (self.corners == other.corners || corners(self) == corners(other))
    }
}

/// The water, the costs and the edges of the world, for one square.
#[derive(Serialize, Deserialize, Clone)]
pub(crate) struct Conditions {
    pub world: WorldConditions,
    pub local: LocalConditions,
}

#[derive(Serialize, Deserialize, Clone, PartialEq)]
pub(crate) struct LocalConditions {
    basins: Vec<Basin>,
    areas: Vec<Area>,
}

impl Conditions {
    #[inline]
    pub(super) fn has_basins(&self) -> bool {
        !self.local.basins.is_empty()
    }

    /// The number of basins and areas, each of which every cell is tested against.
    pub(super) fn count(&self) -> u32 {
        (self.local.basins.len() + self.local.areas.len()) as u32
    }

    pub(super) fn has_water(&self) -> bool {
        self.world.has_water
    }

    /// The surface of the highest water that a point is in or over, and the bottom of the lowest
    /// basin above the point.
    #[inline]
    pub(super) fn water(&self, point: Vec3, has_sea: bool) -> (Option<f32>, f32) {
        let mut query = WaterQuery::new(self.world.sea.filter(|_| has_sea), point);
        self.local.basins.iter().for_each(|basin| query.add(basin, Vec3::ZERO));
        (query.highest.map(|water| water.surface), query.bottom_above)
    }

    /// Whether a point is within the edges of the world along these `axes`.
    #[inline]
    pub(super) fn is_in_the_world(&self, point: Vec3, axes: Vec3) -> bool {
        let [min, max] = self.world.corners;
        (point.max(min).min(max) - point) * axes == Vec3::ZERO
    }

    /// The factor on the length of a way that passes a point.
    #[inline]
    pub(super) fn factor(&self, point: Vec3, is_wading: bool) -> f32 {
        let (mut cheapest, mut dearest) = (1.0_f32, if is_wading { WADING_FACTOR } else { 1.0 });
        for area in self.local.areas.iter().filter(|area| area.holds(point)) {
            (cheapest, dearest) = (cheapest.min(area.factor), dearest.max(area.factor));
        }
        if dearest > 1.0 { dearest } else { cheapest }
    }
}

fn round_level(level: f32, cell: f32) -> f32 {
    let step = (cell * WATER_LEVEL_STEP).min(MAX_WATER_LEVEL_STEP);
    (level / step).ceil() * step
}

impl Level {
    /// `cell` is the width of the nav grid's cells, in metres.
    pub fn world_conditions(&self, cell: f32) -> WorldConditions {
        let endless = [Vec3::splat(-SANE), Vec3::splat(SANE)];
        let corners = match self.geometry.bounds {
            Bounds::Wrap { min, max } => {
                let wraps = max.cmpgt(min);
                [Vec3::select(wraps, min, endless[0]), Vec3::select(wraps, max, endless[1])]
            }
            _ => self
                .edges
                .map_or(endless, |walls| [walls.min.max(endless[0]), walls.max.min(endless[1])]),
        };
        let sea = self.waters.sea.map(|sea| round_level(sea, cell));
        WorldConditions { sea, has_water: !self.waters.is_empty(), corners }
    }

    pub fn local_conditions(&self, square: Square, species: SpeciesKey) -> LocalConditions {
        let (mut basins, mut areas, bounds) = (Vec::new(), Vec::new(), square.bounds(0.0));
        if self.has_basins() {
            let on_the_map = BoundingVolume { centre: bounds.centre.with_y(0.0), ..bounds };
            self.waters.basins.meeting(&self.geometry, on_the_map, |basin, shift| {
                let [surface, bottom] =
                    [basin.surface, basin.bottom].map(|level| round_level(level, square.cell));
                basins.push(Basin { centre: basin.centre - shift.xz(), surface, bottom, ..*basin });
            });
        }
        if !self.areas.index.is_empty() {
            self.areas.index.meeting(&self.geometry, bounds, |placed, shift| {
                if placed.species.iter().any(|&key| key == species || key == SpeciesKey::default())
                {
                    let to_local = placed.area.to_local * Affine3A::from_translation(shift);
                    areas.push(Area { to_local, ..placed.area });
                }
            });
        }
        // The order in which they are found depends on when they were indexed.
        basins.sort_by_cached_key(|&Basin { centre, along, half_size, surface, bottom }| {
            random::digest(
                [centre, along, half_size, Vec2::new(surface, bottom)]
                    .map(<[f32; 2]>::from)
                    .concat(),
            )
        });
        areas.sort_by_cached_key(|area| {
            let shape = [area.factor, area.is_round.into()];
            random::digest(area.to_local.to_cols_array().into_iter().chain(shape))
        });
        LocalConditions { basins, areas }
    }

    /// A hash of the static solids within `margin` of a square, and of a few of the terrain's heights.
    pub fn fingerprint_of(&self, square: Square, margin: f32, ignored_layers: u32) -> u64 {
        let spots =
            [Vec3::ZERO, Vec3::X, Vec3::Z].map(|way| square.middle() + way * square.half() / 2.0);
        let heights =
            spots.map(|spot| self.ground(swizzle(square.space, spot)).unwrap_or(f32::MIN));
        let mut hash = random::digest(heights);
        self.each_static_solid(square.bounds(margin), ignored_layers, |solid| {
            hash = hash.wrapping_add(solid.fingerprint());
        });
        hash
    }
}
