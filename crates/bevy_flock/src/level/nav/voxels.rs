//! Turning solids into voxels, with rerecast.

use bevy_math::{Vec3, Vec3Swizzles};
use rerecast::{Aabb3d, AreaType, Heightfield, HeightfieldBuilder};

use crate::{
    level::{
        nav::cells::{HEIGHT_GRAIN, Square},
        query::surroundings::Surroundings,
        store::static_solids::StaticSolid,
    },
    space::geometry::SANE,
};

/// Triangles are clamped to this many metres from the middle of a square, taken at a height of
/// zero.
const FARTHEST: Vec3 = Vec3::new(SANE, 1e6, SANE);

/// A solid stretch of a column: its bottom, its top, and whether the top can be stood on.
type Span = (f32, f32, bool);

impl Surroundings<'_> {
    /// Voxelises solids over a square. Returns a heightfield for each band of heights, lowest
    /// first, and the number of triangles.
    pub(super) fn voxelise(
        &self,
        square: Square,
        solids: &[StaticSolid],
    ) -> (Vec<Heightfield>, u32) {
        let (middle, half, mut triangles) = (square.middle(), square.half(), Vec::new());
        for solid in solids {
            let shift = solid.bounds.centre - middle;
            solid.surface.visit_triangles(-shift, half, &mut |corners| {
                let corners @ [a, b, c] =
                    corners.map(|corner| (corner + shift).clamp(-FARTHEST, FARTHEST));
                if a.min(b).min(c).xz().max_element() <= half
                    && a.max(b).max(c).xz().min_element() >= -half
                {
                    triangles.push(corners);
                }
            });
        }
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

/// The solid stretches of a column, lowest first.
pub(super) fn spans(voxels: &Heightfield, cell: usize) -> impl Iterator<Item = Span> {
    let first = voxels.spans.get(cell).copied().flatten().map(|key| voxels.span(key));
    let height = |cells: u16| voxels.aabb.min.y + f32::from(cells) * voxels.cell_height;
    std::iter::successors(first, |span| Some(voxels.span(span.next?)))
        .map(move |span| (height(span.min), height(span.max), span.area.is_walkable()))
}
