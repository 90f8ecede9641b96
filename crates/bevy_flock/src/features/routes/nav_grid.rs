//! The nav grid: the cells through which one kind of animal finds its way.
//!
//! Points here are in *grid space*: in metres, with Y up. In a 2D game, the plane's two axes become
//! X and Z.

use bevy_math::{IVec3, Vec3, Vec3Swizzles};
use bevy_reflect::prelude::*;

use crate::{
    level::{
        nav::{Columns, HEIGHT_GRAIN, Square},
        store::{Level, bounds_index::BoundingVolume},
    },
    profile::{
        SpeciesProfile,
        rules::habitat::{Habitat, Medium},
    },
    space::settings::Space,
};

/// The directions from a cell to its neighbours, in opposite pairs. Floors and planes use only the
/// first four.
pub(super) const DIRECTIONS: [IVec3; 6] =
    [IVec3::X, IVec3::NEG_X, IVec3::Z, IVec3::NEG_Z, IVec3::Y, IVec3::NEG_Y];

/// No cell is more than this many cells from the origin along any axis.
const MAX_CELL_COORDINATE: f32 = (1 << 21) as f32;

/// The step height assumed for a walker that has none, in metres.
const DEFAULT_STEP_HEIGHT: f32 = 0.28;

#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "Lattice"]
pub(crate) struct NavGrid {
    /// The width of a cell, in metres.
    pub cell: f32,
    /// For a walker with no ground under it, the height that stands in for the ground.
    pub height: Option<f32>,
    /// Whether the animal stands on solids that are not a part of the ground.
    pub has_feet: bool,
    pub space: Space,
    pub habitat: Habitat,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum GridKind {
    /// A cell has a node for each floor in it.
    Floors,
    /// A cell has at most one node, as in a 2D game.
    Plane,
    /// Cells are cubes.
    Volume,
}

impl NavGrid {
    pub fn of(profile: &SpeciesProfile, space: Space) -> Self {
        let mut habitat = Habitat { weight: Habitat::default().weight, ..profile.habitat };
        let cell = if habitat.medium == Medium::Ground {
            habitat.step_height = if habitat.has_feet() {
                habitat.step_height.max(1e-3)
            } else {
                DEFAULT_STEP_HEIGHT
            };
            (habitat.collision_radius() / 1.4).max(0.02)
        } else {
            profile.obstacles.margin.max(0.02)
        };
        Self { cell, height: None, has_feet: profile.habitat.has_feet(), space, habitat }
    }

    /// Whether the numbers are usable. A loaded save may hold any values.
    pub(super) fn is_valid(&self) -> bool {
        (0.02..=1e6).contains(&self.cell)
            && self.height.is_none_or(|height| height.abs() < 1e7)
            && (self.kind() != GridKind::Floors
                || (1e-6..=100.0).contains(&self.habitat.step_height))
    }

    #[inline]
    pub(super) fn kind(&self) -> GridKind {
        match (self.space, self.habitat.medium) {
            (Space::Xyz, Medium::Ground) => GridKind::Floors,
            (Space::Xyz, _) => GridKind::Volume,
            _ => GridKind::Plane,
        }
    }

    /// Converts a vector to grid space, or back.
    #[inline]
    pub fn swizzle(&self, vector: Vec3) -> Vec3 {
        if self.space == Space::Xy { vector.xzy() } else { vector }
    }

    #[inline]
    pub(super) fn direction_count(&self) -> usize {
        if self.kind() == GridKind::Volume { 6 } else { 4 }
    }

    /// The number of cells along a tile's side, and the width in cells of the padding that is read
    /// round it in order to build it.
    #[inline]
    pub(super) fn tile_size_and_padding(&self) -> (i32, i32) {
        if self.kind() == GridKind::Volume { (8, 2) } else { (32, 4) }
    }

    /// The greatest difference in height between linked nodes, in metres.
    #[inline]
    pub(super) fn max_rise(&self) -> f32 {
        match self.kind() {
            GridKind::Volume => self.cell / 2.0,
            _ => {
                let step = self.habitat.step_height * (1.0 + HEIGHT_GRAIN);
                step.max((self.cell * self.habitat.max_slope).min(self.habitat.headroom() / 2.0))
            }
        }
    }

    pub(super) fn contains(&self, point: Vec3) -> bool {
        point.abs().cmple(Vec3::splat(MAX_CELL_COORDINATE * self.cell)).all()
    }

    #[inline]
    pub(super) fn cell_of(&self, point: Vec3) -> IVec3 {
        // `floor` is a call to the maths library on many targets.
        let point = point / self.cell;
        let cell = point.as_ivec3().max(IVec3::MIN + 1);
        let cell = cell - IVec3::select(point.cmplt(cell.as_vec3()), IVec3::ONE, IVec3::ZERO);
        if self.kind() == GridKind::Volume { cell } else { cell.with_y(0) }
    }

    #[inline]
    pub(super) fn tile_of(&self, cell: IVec3) -> IVec3 {
        cell >> self.tile_size_and_padding().0.trailing_zeros()
    }

    /// The distance by which to pick the node for a place. It favours a floor below the place over
    /// one above, since a point such as a player's middle is above its floor.
    #[inline]
    pub(super) fn snap_distance(&self, node: Vec3, place: Vec3) -> f32 {
        let mut offset = place - node;
        if self.kind() == GridKind::Floors {
            offset.y =
                (offset.y - self.habitat.headroom()).max(-2.0 * offset.y).max(offset.y / 10.0)
                    * 2.0;
        }
        offset.length()
    }

    /// The bounds of a tile and its padding, which hold everything that the tile is built from.
    pub(super) fn tile_bounds(&self, tile: IVec3) -> BoundingVolume {
        let (side, padding) = self.tile_size_and_padding();
        let half = Vec3::splat((side / 2 + padding) as f32 * self.cell);
        let centre = (tile * side + side / 2).as_vec3() * self.cell;
        match self.kind() {
            GridKind::Volume => BoundingVolume { centre, radius: half.length(), half },
            _ => BoundingVolume {
                centre: self.swizzle(centre.with_y(0.0)),
                radius: half.length(),
                half,
            },
        }
    }

    /// Whether a change to the level within the bounds `change` may alter a tile.
    pub(super) fn is_tile_affected(&self, tile: IVec3, change: &BoundingVolume) -> bool {
        let bounds = self.tile_bounds(tile);
        let gap = self.swizzle((bounds.centre - change.centre).abs() - bounds.half - change.half);
        let gap = if self.kind() == GridKind::Volume { gap } else { gap.with_y(0.0) };
        gap.max_element() <= self.clearance()
    }

    /// The least distance from a node in a plane or a volume to a solid. It is over half a cell, so
    /// that no wall can lie between two neighbours.
    fn clearance(&self) -> f32 {
        let collision_radius = if self.habitat.medium == Medium::Ground {
            self.habitat.collision_radius()
        } else {
            0.0
        };
        collision_radius.max(self.cell * 0.55)
    }

    /// The heights at which an animal fits, for each column of a tile and its padding.
    pub(super) fn tile_geometry(&self, level: &Level, tile: IVec3) -> Columns {
        let (side, padding) = self.tile_size_and_padding();
        let corner = (tile * side - padding).as_vec3();
        let square =
            Square { corner: corner.xz(), side: (side + 2 * padding) as usize, cell: self.cell };
        if self.kind() == GridKind::Floors {
            return level.floors(&self.habitat, self.has_feet, self.height, square);
        }
        let (is_free, solids) = level.room(&self.habitat, self.tile_bounds(tile), self.clearance());
        let (mut columns, layers) =
            (Columns::new(), if self.kind() == GridKind::Volume { square.side } else { 1 });
        for centre in square.centres() {
            let height = |layer: usize| {
                if layers > 1 { (corner.y + layer as f32 + 0.5) * self.cell } else { 0.0 }
            };
            let is_free = |&height: &f32| is_free(self.swizzle(centre.extend(height).xzy()));
            columns.heights.extend((0..layers).map(height).filter(is_free));
            columns.end_column();
        }
        columns.cost = 100 + 40 * solids.min(20) as u32;
        columns
    }
}
