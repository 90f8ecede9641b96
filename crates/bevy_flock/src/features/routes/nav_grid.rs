//! The cells in which one kind of animal finds its way.
//!
//! Points here are *on the map*: in metres, with X and Z as the two axes of a plane, whichever that is.

use bevy_math::{IVec3, Vec3, Vec3Swizzles};
use bevy_reflect::prelude::*;

use crate::{
    level::{
        nav::{Columns, HEIGHT_GRAIN, Square},
        store::{Level, ball_index::BoundingVolume},
    },
    profile::{
        SpeciesProfile,
        rules::habitat::{Habitat, Medium},
    },
    space::settings::Space,
};

/// The ways from a cell to its neighbours. Each two are opposite, and floors and planes have the first four.
pub(super) const WAYS: [IVec3; 6] =
    [IVec3::X, IVec3::NEG_X, IVec3::Z, IVec3::NEG_Z, IVec3::Y, IVec3::NEG_Y];

/// No cell is farther from the origin than this many.
const FARTHEST_CELL: f32 = (1 << 21) as f32;

/// The step height that is taken for a walker which has none, in metres.
const LOW_STEP: f32 = 0.28;

#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "Lattice"]
pub(crate) struct NavGrid {
    /// The width of a cell, in metres.
    pub cell: f32,
    /// The height of a walker that has nothing under it.
    pub height: Option<f32>,
    /// Whether it stands on solids that are not a part of the ground.
    pub has_feet: bool,
    pub space: Space,
    pub habitat: Habitat,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A cell has a node for each floor in it.
    Floors,
    Plane,
    /// Cells are cubes.
    Volume,
}

impl NavGrid {
    pub fn of(profile: &SpeciesProfile, space: Space) -> Self {
        let mut habitat = Habitat { weight: Habitat::default().weight, ..profile.habitat };
        let cell = if habitat.medium == Medium::Ground {
            habitat.step_height =
                if habitat.has_feet() { habitat.step_height.max(1e-3) } else { LOW_STEP };
            (habitat.collision_radius() / 1.4).max(0.02)
        } else {
            profile.obstacles.margin.max(0.02)
        };
        Self { cell, height: None, has_feet: profile.habitat.has_feet(), space, habitat }
    }

    /// A save may hold any numbers.
    pub(super) fn is_sound(&self) -> bool {
        (0.02..=1e6).contains(&self.cell)
            && self.height.is_none_or(|own| own.abs() < 1e7)
            && (self.kind() != Kind::Floors || (1e-6..=100.0).contains(&self.habitat.step_height))
    }

    #[inline]
    pub(super) fn kind(&self) -> Kind {
        match (self.space, self.habitat.medium) {
            (Space::Xyz, Medium::Ground) => Kind::Floors,
            (Space::Xyz, _) => Kind::Volume,
            _ => Kind::Plane,
        }
    }

    /// Takes a vector onto the map, or back.
    #[inline]
    pub fn mapped(&self, vector: Vec3) -> Vec3 {
        if self.space == Space::Xy { vector.xzy() } else { vector }
    }

    #[inline]
    pub(super) fn ways(&self) -> usize {
        if self.kind() == Kind::Volume { 6 } else { 4 }
    }

    /// The number of cells along a tile, and of those round it that are looked at to make it.
    #[inline]
    pub(super) fn sides(&self) -> (i32, i32) {
        if self.kind() == Kind::Volume { (8, 2) } else { (32, 4) }
    }

    /// The most by which the heights of neighbours differ.
    #[inline]
    pub(super) fn rise(&self) -> f32 {
        match self.kind() {
            Kind::Volume => self.cell / 2.0,
            _ => {
                let step = self.habitat.step_height * (1.0 + HEIGHT_GRAIN);
                step.max((self.cell * self.habitat.max_slope).min(self.habitat.headroom() / 2.0))
            }
        }
    }

    pub(super) fn holds(&self, point: Vec3) -> bool {
        point.abs().cmple(Vec3::splat(FARTHEST_CELL * self.cell)).all()
    }

    #[inline]
    pub(super) fn cell_of(&self, point: Vec3) -> IVec3 {
        // `floor` is a call to the maths library on many targets.
        let point = point / self.cell;
        let cell = point.as_ivec3().max(IVec3::MIN + 1);
        let cell = cell - IVec3::select(point.cmplt(cell.as_vec3()), IVec3::ONE, IVec3::ZERO);
        if self.kind() == Kind::Volume { cell } else { cell.with_y(0) }
    }

    #[inline]
    pub(super) fn tile_of(&self, cell: IVec3) -> IVec3 {
        cell >> self.sides().0.trailing_zeros()
    }

    /// How near a node is to a place. A place is rather over a floor, as a player's middle is, than under it.
    #[inline]
    pub(super) fn gap(&self, node: Vec3, place: Vec3) -> f32 {
        let mut offset = place - node;
        if self.kind() == Kind::Floors {
            offset.y =
                (offset.y - self.habitat.headroom()).max(-2.0 * offset.y).max(offset.y / 10.0)
                    * 2.0;
        }
        offset.length()
    }

    /// What holds all that a tile is made from.
    pub(super) fn region(&self, tile: IVec3) -> BoundingVolume {
        let (side, ring) = self.sides();
        let half = Vec3::splat((side / 2 + ring) as f32 * self.cell);
        let centre = (tile * side + side / 2).as_vec3() * self.cell;
        match self.kind() {
            Kind::Volume => BoundingVolume { centre, radius: half.length(), half },
            _ => BoundingVolume {
                centre: self.mapped(centre.with_y(0.0)),
                radius: half.length(),
                half,
            },
        }
    }

    /// Whether a change within a ball may change a tile.
    pub(super) fn is_touched(&self, tile: IVec3, change: &BoundingVolume) -> bool {
        let region = self.region(tile);
        let gap = self.mapped((region.centre - change.centre).abs() - region.half - change.half);
        let gap = if self.kind() == Kind::Volume { gap } else { gap.with_y(0.0) };
        gap.max_element() <= self.clearance()
    }

    /// How far a node in a plane or a volume is from solids. No wall can lie between two neighbours.
    fn clearance(&self) -> f32 {
        let girth = if self.habitat.medium == Medium::Ground {
            self.habitat.collision_radius()
        } else {
            0.0
        };
        girth.max(self.cell * 0.55)
    }

    /// Where there is room in a tile and in the ring round it.
    pub(super) fn tile_geometry(&self, level: &Level, tile: IVec3) -> Columns {
        let (side, ring) = self.sides();
        let corner = (tile * side - ring).as_vec3();
        let square =
            Square { corner: corner.xz(), side: (side + 2 * ring) as usize, cell: self.cell };
        if self.kind() == Kind::Floors {
            return level.floors(&self.habitat, self.has_feet, self.height, square);
        }
        let (is_free, solids) = level.room(&self.habitat, self.region(tile), self.clearance());
        let (mut columns, layers) =
            (Columns::new(), if self.kind() == Kind::Volume { square.side } else { 1 });
        for centre in square.centres() {
            let height = |layer: usize| {
                if layers > 1 { (corner.y + layer as f32 + 0.5) * self.cell } else { 0.0 }
            };
            let is_free = |&height: &f32| is_free(self.mapped(centre.extend(height).xzy()));
            columns.heights.extend((0..layers).map(height).filter(is_free));
            columns.end_column();
        }
        columns.cost = 100 + 40 * solids.min(20) as u32;
        columns
    }
}
