//! Where an animal can be in a square of the map, given the ground, the water and the static solids,
//! which are the solids that stay still.

use bevy_ecs::entity::Entity;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};
use rerecast::{Aabb3d, AreaType, Heightfield, HeightfieldBuilder};

use crate::{
    level::{
        query::surroundings::Surroundings,
        store::{Level, bounds_index::BoundingVolume, solids::Solid},
    },
    profile::rules::habitat::{Habitat, Medium},
    space::geometry::SANE,
};

/// The vertical size of a voxel, as a fraction of the step height.
pub(crate) const HEIGHT_GRAIN: f32 = 1.0 / 40.0;

/// The most floors in one column. The lowest ones are kept.
const MAX_FLOORS: usize = 32;

/// Triangles are clamped to this many metres from the middle of a square, taken at a height of
/// zero.
const FARTHEST: Vec3 = Vec3::new(SANE, 1e6, SANE);

/// A square of cells. Its rows run along X.
#[derive(Clone, Copy)]
pub(crate) struct Square {
    /// The square's lowest X and Z, in cells.
    pub corner: Vec2,
    /// The number of cells along each side.
    pub side: usize,
    /// The size of a cell, in metres.
    pub cell: f32,
}

impl Square {
    pub fn centres(self) -> impl Iterator<Item = Vec2> {
        let cells = (0..self.side).flat_map(move |z| (0..self.side).map(move |x| (x, z)));
        cells.map(move |(x, z)| (self.corner + Vec2::new(x as f32, z as f32) + 0.5) * self.cell)
    }

    fn half(&self) -> f32 {
        self.side as f32 * self.cell / 2.0
    }

    fn middle(&self) -> Vec3 {
        (self.corner * self.cell + self.half()).extend(0.0).xzy()
    }
}

/// For each cell of a square, the heights at which an animal can be, lowest first.
pub(crate) struct Columns {
    /// Where each cell's heights begin, and where the last one's end.
    pub starts: Vec<u32>,
    pub heights: Vec<f32>,
    /// Roughly how many microseconds the columns took to find. It is counted and not timed, so it
    /// is the same on every machine.
    pub cost: u32,
}

impl Columns {
    pub fn new() -> Self {
        Self { starts: vec![0], heights: Vec::new(), cost: 0 }
    }

    pub fn end_column(&mut self) {
        self.starts.push(self.heights.len() as u32);
    }
}

/// A solid stretch of a column: its bottom, its top, and whether the top can be stood on.
type Span = (f32, f32, bool);

impl Level {
    /// The floors that have headroom for a walker. Where there is no ground, `height` stands in for
    /// it. Unless the walker `has_feet`, the only floors are the ground and what lies on the
    /// ground.
    pub fn floors(
        &self,
        habitat: &Habitat,
        has_feet: bool,
        height: Option<f32>,
        square: Square,
    ) -> Columns {
        let around = self.around(Entity::PLACEHOLDER, habitat, None, square.middle());
        let (voxels, triangles) = around.voxelise(square);
        let (mut columns, step) = (Columns::new(), habitat.step_height);
        columns.cost = 100 + 150 * voxels.len() as u32 + triangles;
        let sea_level = self.rounded_sea_level().unwrap_or(f32::MIN);
        for (cell, centre) in square.centres().enumerate() {
            let (point, first) = (centre.extend(0.0).xzy(), columns.heights.len());
            let is_dry = |top: f32| {
                top >= sea_level && (!self.has_basins() || around.is_dry(point.with_y(top)))
            };
            let ground = match self.ground(point) {
                Some(top) => {
                    Some((top, is_dry(top) && around.slope(point).length() <= habitat.max_slope))
                }
                None => height.map(|top| {
                    (
                        top,
                        !self.has_basins()
                            || around.at(point.with_y(top)).unfitness(point.with_y(top), 0.0)
                                == 0.0,
                    )
                }),
            };
            let lowest = ground.map_or(f32::MIN, |(top, _)| top + 2.0 * step * HEIGHT_GRAIN);
            let solids = voxels
                .iter()
                .flat_map(|band| spans(band, cell))
                .filter(|&(_, top, _)| top > lowest);
            let solids = solids.map(|(bottom, top, is_gentle)| {
                (bottom, top, is_gentle && is_dry(top) && (has_feet || top <= lowest + step))
            });
            let mut below = ground.map(|(top, is_firm)| (top, is_firm, is_firm));
            for (bottom, top, is_firm) in solids.chain([(f32::MAX, f32::MAX, false)]) {
                if let Some((floor, _, true)) =
                    below.filter(|&(floor, _, _)| bottom - floor >= habitat.headroom())
                {
                    columns.heights.push(floor);
                }
                // What lies low on a floor is stepped on, however steep it is.
                let is_low =
                    below.is_some_and(|(floor, is_firm, _)| is_firm && top - floor <= step);
                below = Some((top, is_firm, is_firm || is_low));
            }
            let room = if around.is_in_the_world(point) { MAX_FLOORS } else { 0 };
            columns.heights.truncate(first + room);
            columns.end_column();
        }
        columns
    }

    /// Returns a test of whether a point in `region` is in the habitat's medium and at least
    /// `clearance` from every static solid, and the number of static solids near the region.
    pub fn room<'a>(
        &'a self,
        habitat: &'a Habitat,
        region: BoundingVolume,
        clearance: f32,
    ) -> (impl Fn(Vec3) -> bool + 'a, usize) {
        let mut near = Vec::new();
        let region = BoundingVolume {
            radius: region.radius + clearance,
            half: region.half + clearance,
            ..region
        };
        self.each_static_solid(region, |solid| near.push(solid));
        let (count, sea_level) = (near.len(), self.rounded_sea_level());
        let is_free = move |point: Vec3| {
            let around = self.around(Entity::PLACEHOLDER, habitat, None, point);
            let is_close = |solid: &&Solid| {
                ((point - solid.ball.centre).abs() - solid.ball.half).max_element() <= clearance
                    && solid.nearest(point, clearance, None).is_some()
            };
            around.is_in_the_world(point)
                && (!self.has_land() || around.is_in_its_medium(point, sea_level))
                && !near.iter().any(is_close)
        };
        (is_free, count)
    }

    fn each_static_solid<'a>(&'a self, region: BoundingVolume, mut visit: impl FnMut(&'a Solid)) {
        self.solids.index.meeting(&self.geometry, region, |solid, shift| {
            if solid.is_static && shift == Vec3::ZERO {
                visit(solid);
            }
        });
    }
}

impl Surroundings<'_> {
    fn is_in_the_world(&self, point: Vec3) -> bool {
        let wrap = self.geometry().wrap;
        self.is_enclosed(point, 0.0)
            && wrap.is_none_or(|wrap| (wrap.inside(point) - point) * self.wall_axes() == Vec3::ZERO)
    }

    /// Uses the rounded `sea_level`, so that the answer holds until the rounded level changes.
    fn is_in_its_medium(&self, point: Vec3, sea_level: Option<f32>) -> bool {
        let (ground, is_3d) = (self.level.ground(point), self.geometry().up != Vec3::ZERO);
        let (basin, bottom_above) = self.level.waters.at(
            self.geometry(),
            if is_3d { point } else { point.with_y(f32::INFINITY) },
            false,
        );
        let surface =
            basin.map(|water| water.surface).into_iter().chain(sea_level).reduce(f32::max);
        let bed = ground.unwrap_or(f32::MIN);
        let is_gentle = || {
            let height = |way: Vec3| self.level.ground(point + way).unwrap_or(bed);
            let rise = |way: Vec3| height(way / 2.0) - height(way / -2.0);
            Vec2::new(rise(Vec3::X), rise(Vec3::Z)).length() <= self.habitat.max_slope
        };
        match (self.habitat.medium, is_3d) {
            (Medium::Water, _) if self.level.waters.is_empty() => !is_3d || point.y > bed,
            (Medium::Water, true) => point.y > bed && surface.is_some_and(|top| point.y < top),
            (Medium::Water, false) => surface.is_some_and(|top| top - bed > 0.2),
            (_, true) => {
                point.y > bed && surface.is_none_or(|top| point.y > top) && point.y < bottom_above
            }
            (Medium::Air, false) => is_gentle(),
            (_, false) => {
                let is_dry = ground
                    .map_or(basin.is_none(), |ground| surface.is_none_or(|top| top <= ground));
                is_dry && is_gentle()
            }
        }
    }

    /// Voxelises the static solids over a square. Returns a heightfield for each band of heights, lowest
    /// first, and the number of triangles.
    fn voxelise(&self, square: Square) -> (Vec<Heightfield>, u32) {
        let (middle, half, mut triangles) = (square.middle(), square.half(), Vec::new());
        let region =
            BoundingVolume { centre: middle, radius: SANE, half: Vec3::new(half, SANE, half) };
        self.level.each_static_solid(region, |solid| {
            let shift = solid.ball.centre - middle;
            solid.surface.visit_triangles(-shift, half, &mut |corners| {
                let corners @ [a, b, c] =
                    corners.map(|corner| (corner + shift).clamp(-FARTHEST, FARTHEST));
                if a.min(b).min(c).xz().max_element() <= half
                    && a.max(b).max(c).xz().min_element() >= -half
                {
                    triangles.push(corners);
                }
            });
        });
        // What the voxeliser makes of surfaces that meet depends on their order.
        let top = |triangle: &[Vec3; 3]| triangle[0].y.max(triangle[1].y).max(triangle[2].y);
        let bits =
            |triangle: &[Vec3; 3]| triangle.map(|corner| corner.to_array().map(f32::to_bits));
        triangles
            .sort_unstable_by(|a, b| top(a).total_cmp(&top(b)).then_with(|| bits(a).cmp(&bits(b))));
        // Split the triangles into bands, so that a solid parked far above or below the level does
        // not make the level's voxels coarser.
        let (mut bands, mut end, mut lowest) = (Vec::new(), triangles.len(), f32::MAX);
        for (index, triangle) in triangles.iter().enumerate().rev() {
            lowest = triangle.iter().fold(lowest, |least, corner| least.min(corner.y));
            let is_apart = |next: &[Vec3; 3]| {
                top(next) < lowest - 100.0 * self.habitat.headroom() && bands.len() < 8
            };
            if triangles[..index].last().is_none_or(is_apart) {
                bands.extend(self.voxelise_band(
                    square,
                    &triangles[index..end],
                    [lowest, top(&triangles[end - 1])],
                ));
                (end, lowest) = (index, f32::MAX);
            }
        }
        bands.reverse();
        (bands, triangles.len() as u32)
    }

    fn voxelise_band(
        &self,
        square: Square,
        triangles: &[[Vec3; 3]],
        [lowest, highest]: [f32; 2],
    ) -> Option<Heightfield> {
        let half = square.half();
        let mut voxel_height = (self.habitat.step_height * HEIGHT_GRAIN).max(highest.abs() * 1e-6);
        while highest - lowest > voxel_height * 65_000.0 {
            voxel_height *= 2.0;
        }
        let min = [-half, ((lowest / voxel_height).floor() - 1.0) * voxel_height, -half];
        let aabb =
            Aabb3d { min: min.into(), max: [half, highest + 2.0 * voxel_height, half].into() };
        let voxels =
            HeightfieldBuilder { aabb, cell_size: square.cell, cell_height: voxel_height }.build();
        let mut voxels = voxels.ok()?;
        for &[a, b, c] in triangles {
            let is_gentle = self.is_walkable_slope((b - a).cross(c - a).normalize_or_zero());
            let area = if is_gentle { AreaType::DEFAULT_WALKABLE } else { AreaType::NOT_WALKABLE };
            let step = (self.habitat.step_height / voxel_height) as u16;
            // It fails only for a triangle with no area.
            _ = voxels.rasterize_triangle(
                [a, b, c].map(|corner| corner.to_array().into()),
                area,
                step,
            );
        }
        Some(voxels)
    }
}

fn spans(voxels: &Heightfield, cell: usize) -> impl Iterator<Item = Span> {
    let first = voxels.spans.get(cell).copied().flatten().map(|key| voxels.span(key));
    let height = |cells: u16| voxels.aabb.min.y + f32::from(cells) * voxels.cell_height;
    std::iter::successors(first, |span| Some(voxels.span(span.next?)))
        .map(move |span| (height(span.min), height(span.max), span.area.is_walkable()))
}
