//! The nav grid: the cells through which one kind of animal finds its way.
//!
//! Points here are in *grid space*: in metres, with Y up. In a 2D game, the plane's two axes become
//! X and Z.

use bevy_math::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::{
    level::{
        nav::{
            cells::{Columns, HEIGHT_GRAIN, Square, swizzle},
            conditions::Conditions,
        },
        store::{Level, areas::SpeciesKey, bounds_index::BoundingVolume},
    },
    profile::{
        SpeciesProfile,
        rules::habitat::{Habitat, Medium},
        weight::Weight,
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

/// The least width of a cell, in metres.
const MIN_CELL: f32 = 2e-4;

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
pub(super) struct NavGrid {
    /// The width of a cell, in metres.
    pub cell: f32,
    /// For a walker with no ground under it, the height that stands in for the ground.
    pub height: Option<f32>,
    /// Whether the animal stands on solids that are not a part of the ground.
    has_feet: bool,
    pub space: Space,
    /// The world units in a metre.
    pub unit: f32,
    /// Picks the `RouteCost`s that apply.
    pub species: SpeciesKey,
    #[serde(with = "SavedHabitat")]
    pub habitat: Habitat,
}

/// What routes use of a [`Habitat`]. It leaves out the weight, which a binary format cannot read.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Habitat")]
struct SavedHabitat {
    #[serde(skip)]
    weight: Weight,
    medium: Medium,
    max_slope: f32,
    step_height: f32,
    body_radius: f32,
    body_length: f32,
    wade_depth: f32,
    ignored_layers: u32,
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
    pub fn of(profile: &SpeciesProfile, level: &Level) -> Self {
        let mut habitat = profile.habitat;
        let cell = if habitat.medium == Medium::Ground {
            habitat.step_height = if habitat.has_feet() {
                habitat.step_height.max(habitat.body_radius / 350.0).max(MIN_CELL)
            } else {
                DEFAULT_STEP_HEIGHT
            };
            habitat.collision_radius() / 1.4
        } else {
            profile.obstacles.margin.max(0.02)
        };
        Self {
            cell: cell.max(MIN_CELL),
            height: None,
            has_feet: profile.habitat.has_feet(),
            space: level.geometry.settings.space,
            unit: level.geometry.settings.length_unit,
            species: level.areas.key_of(&profile.name),
            habitat,
        }
    }

    /// The greatest share by which a number of this grid differs from that of another. It is
    /// infinite for a grid of another kind.
    #[inline]
    pub fn difference(&self, other: &Self) -> f32 {
        let kind =
            |grid: &Self| (grid.height, grid.has_feet, grid.space, grid.unit, grid.habitat.medium);
        if kind(self) != kind(other) || self.habitat.ignored_layers != other.habitat.ignored_layers
        {
            return f32::INFINITY;
        }
        let numbers = |Self { cell, habitat, .. }: &Self| {
            [*cell, habitat.step_height, habitat.max_slope, habitat.wade_depth]
        };
        let shares = numbers(self).into_iter().zip(numbers(other));
        shares.fold(0.0, |most, (one, other)| most.max((one - other).abs() / one.max(other)))
    }

    /// Whether the numbers are usable. A loaded save may hold any values.
    pub fn is_valid(&self) -> bool {
        let Habitat { step_height, body_radius, .. } = self.habitat;
        (MIN_CELL..=1e6).contains(&self.cell)
            && self.height.is_none_or(|height| height.abs() < 1e7)
            && (self.habitat.medium != Medium::Ground
                || (MIN_CELL..=100.0).contains(&step_height)
                    && (0.0..=100.0).contains(&body_radius))
    }

    #[inline]
    pub fn kind(&self) -> GridKind {
        match (self.space, self.habitat.medium) {
            (Space::Xyz, Medium::Ground) => GridKind::Floors,
            (Space::Xyz, _) => GridKind::Volume,
            _ => GridKind::Plane,
        }
    }

    /// Converts a vector to grid space, or back.
    #[inline]
    pub fn swizzle(&self, vector: Vec3) -> Vec3 {
        swizzle(self.space, vector)
    }

    #[inline]
    pub fn direction_count(&self) -> usize {
        if self.kind() == GridKind::Volume { 6 } else { 4 }
    }

    /// The number of cells along a tile's side, and the width in cells of the padding that is read
    /// round it in order to build it.
    #[inline]
    pub fn tile_size_and_padding(&self) -> (i32, i32) {
        if self.kind() == GridKind::Volume { (8, 2) } else { (32, 4) }
    }

    /// The greatest difference in height between linked nodes, in metres.
    #[inline]
    pub fn max_rise(&self) -> f32 {
        match self.kind() {
            GridKind::Volume => self.cell / 2.0,
            _ => {
                let step = self.habitat.step_height * (1.0 + HEIGHT_GRAIN);
                step.max((self.cell * self.habitat.max_slope).min(self.habitat.headroom() / 2.0))
            }
        }
    }

    pub fn contains(&self, point: Vec3) -> bool {
        point.abs().cmple(Vec3::splat(MAX_CELL_COORDINATE * self.cell)).all()
    }

    #[inline]
    pub fn cell_of(&self, point: Vec3) -> IVec3 {
        // `floor` is a call to the maths library on many targets.
        let point = point / self.cell;
        let cell = point.as_ivec3().clamp(IVec3::MIN / 2, IVec3::MAX / 2);
        let cell = cell - IVec3::select(point.cmplt(cell.as_vec3()), IVec3::ONE, IVec3::ZERO);
        if self.kind() == GridKind::Volume { cell } else { cell.with_y(0) }
    }

    #[inline]
    pub fn tile_of(&self, cell: IVec3) -> IVec3 {
        cell >> self.tile_size_and_padding().0.trailing_zeros()
    }

    /// The distance by which to pick the node for a place. It favours a floor below the place over
    /// one above, since a point such as a player's middle is above its floor.
    #[inline]
    pub fn snap_distance(&self, node: Vec3, place: Vec3) -> f32 {
        let mut offset = place - node;
        if self.kind() == GridKind::Floors {
            offset.y =
                (offset.y - self.habitat.headroom()).max(-2.0 * offset.y).max(offset.y / 10.0)
                    * 2.0;
        }
        offset.length()
    }

    #[inline]
    pub fn tile_at(&self, point: Vec3) -> IVec3 {
        self.tile_of(self.cell_of(point))
    }

    /// The tiles that a cube round a point reaches into, whose half size is `reach`.
    pub fn tiles_round(&self, point: Vec3, reach: f32) -> impl Iterator<Item = IVec3> + use<> {
        let [min, max] = [point - reach, point + reach].map(|corner| self.tile_at(corner));
        let rows = (min.y..=max.y).flat_map(move |y| (min.z..=max.z).map(move |z| (y, z)));
        rows.flat_map(move |(y, z)| (min.x..=max.x).map(move |x| IVec3::new(x, y, z)))
    }

    /// The width of a tile, in metres.
    #[inline]
    pub fn tile_width(&self) -> f32 {
        self.tile_size_and_padding().0 as f32 * self.cell
    }

    /// An offset without the part along which the grid has no cells.
    #[inline]
    pub fn flatten(&self, offset: Vec3) -> Vec3 {
        if self.kind() == GridKind::Volume { offset } else { offset.with_y(0.0) }
    }

    /// The straight distance between two points. Only in a volume does height count.
    #[inline]
    pub fn span(&self, from: Vec3, to: Vec3) -> f32 {
        self.flatten(to - from).length()
    }

    /// The cells of a tile and its padding.
    pub fn square(&self, tile: IVec3) -> Square {
        let ((side, padding), is_cube) =
            (self.tile_size_and_padding(), self.kind() == GridKind::Volume);
        let corner =
            tile.saturating_mul(IVec3::splat(side)).clamp(IVec3::MIN / 2, IVec3::MAX / 2) - padding;
        Square {
            corner,
            side: (side + 2 * padding) as usize,
            cell: self.cell,
            is_cube,
            space: self.space,
        }
    }

    /// The first and the last tile that a change to the level within some bounds may alter.
    pub fn tiles_affected_by(&self, change: &BoundingVolume) -> [IVec3; 2] {
        let margin =
            self.tile_size_and_padding().1 as f32 * self.cell + self.clearance() + self.cell;
        [-1.0, 1.0]
            .map(|way| self.tile_at(self.swizzle(change.centre + (change.half + margin) * way)))
    }

    /// A hash of the static solids and the terrain that a tile is built from.
    pub fn sources_of(&self, level: &Level, tile: IVec3) -> u64 {
        let margin = if self.kind() == GridKind::Floors { 0.0 } else { self.clearance() };
        level.fingerprint_of(self.square(tile), margin, self.habitat.ignored_layers)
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
    pub fn columns(&self, level: &Level, tile: IVec3, conditions: &Conditions) -> Columns {
        let (habitat, square) = (&self.habitat, self.square(tile));
        match self.kind() {
            GridKind::Floors => {
                level.floors((habitat, self.has_feet, self.height), square, conditions)
            }
            _ => level.room(habitat, self.clearance(), square, conditions),
        }
    }
}
