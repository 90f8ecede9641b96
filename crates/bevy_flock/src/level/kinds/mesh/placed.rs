//! A mesh obstacle as it stands in one step. Points are in metres from its centre.

use std::sync::Arc;

use bevy_math::{Affine3A, Mat3, Mat3A, Vec3, Vec3A, Vec3Swizzles, Vec4};
use bevy_transform::components::GlobalTransform;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    level::{
        block::sweeps::Sweeps,
        kinds::mesh::{floor_map::STEEPEST, floors::Floors, tree::Tree},
        store::{
            bounds_index::BoundingVolume,
            box_tree::Boxes,
            motion::with_depth,
            solids::{CAST_TOLERANCE, Column, Hit, Ignores, RAY_SLACK, Ray, Shape, Surface},
        },
    },
    simd::{
        Floats, LANES,
        vectors::{Vectors, each_axis},
    },
    space::{
        geometry::{Geometry, SANE, is_sane},
        settings::Space,
    },
};

/// On a fine mesh, a search for the nearest triangle skips boxes beyond this fraction of the best
/// distance so far, because dozens of triangles are about equally near.
const NEAREST_SEARCH_FACTOR: f32 = 0.7;

/// A mesh with at most this many triangles is coarse: it is searched exactly, and by rays of any
/// thickness. Any other mesh is fine.
const MAX_COARSE_TRIANGLES: usize = 64;

/// The largest clearance of a ray that senses a fine mesh. A thicker ray would meet too many
/// triangles.
const THICKEST_RAY: f32 = 0.02;

/// A mesh that is narrower than this, in metres, is not worth a floor map.
const SMALLEST_MAPPED: f32 = 4.0;

pub(super) struct PlacedMesh {
    pub tree: Arc<Tree>,
    pub to_world: Affine3A,
    pub to_local: Affine3A,
    /// The half size, in the mesh's local space, of the box that holds a ball of radius one metre.
    pub unit_ball_extents: Vec3A,
    /// The least length in metres that a unit of the mesh's own space can have.
    least_scale: f32,
    ignores_floors: bool,
    /// The steepest that an open cell of the floor map is in the world. It is infinite for a mesh that is
    /// tilted or small, which uses no map.
    pub open_slope: f32,
    pub axes: Vec3,
}

impl PlacedMesh {
    /// Returns the mesh's bounding ball and the placed mesh, or `None` if the transform is
    /// unusable.
    pub fn new(
        tree: Arc<Tree>,
        (min, max): (Vec3, Vec3),
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Option<(BoundingVolume, Self)> {
        let unit = geometry.settings.length_unit;
        let matrix = with_depth(transform.affine().matrix3 * unit.recip());
        let middle = matrix * min.midpoint(max);
        let to_world = Affine3A { matrix3: matrix, translation: (-middle * geometry.axes).into() };
        let to_local = to_world.inverse();
        let rows: Mat3A = to_local.matrix3.transpose();
        let unit_ball_extents =
            Vec3A::new(rows.x_axis.length(), rows.y_axis.length(), rows.z_axis.length());
        // No row of the product sums to less than the square of the greatest stretch.
        let stretch = ((to_local.matrix3 * rows).abs() * Vec3A::ONE).max_element().sqrt();
        let half = matrix.abs() * (max - min) / 2.0;
        let radius = half.length();
        let centre = transform.translation() + middle * unit;
        let is_usable =
            is_sane(centre) && is_sane(unit_ball_extents + radius) && to_local.is_finite();
        let (axes, ignores_floors) = (geometry.axes, geometry.settings.space == Space::Xz);
        let least_scale = 0.999 / stretch;
        let tilt = Vec3::new(matrix.x_axis.y, matrix.z_axis.y, matrix.y_axis.xz().length());
        let is_upright = geometry.up != Vec3::ZERO && tilt == Vec3::ZERO && matrix.y_axis.y > 0.0;
        let open_slope = match is_upright && half.xz().min_element() >= SMALLEST_MAPPED / 2.0 {
            true => STEEPEST * matrix.y_axis.y * unit_ball_extents.xz().max_element(),
            false => f32::INFINITY,
        };
        is_usable.then(|| {
            let placed = Self {
                tree,
                to_world,
                to_local,
                unit_ball_extents,
                least_scale,
                ignores_floors,
                open_slope,
                axes,
            };
            // In a plane, the mesh keeps its place along the other axis.
            let half = half + (middle * (Vec3::ONE - axes)).abs();
            (BoundingVolume::round(geometry.locate(centre), half, radius), placed)
        })
    }

    fn is_coarse(&self) -> bool {
        self.tree.triangles.len() <= MAX_COARSE_TRIANGLES
    }

    /// Projects a hit's normal onto the axes in use. Returns `None` for a surface that lies flat in
    /// a 2D space, since it blocks nothing.
    pub fn flattened(&self, hit: Hit) -> Option<Hit> {
        Hit { normal: hit.normal * self.axes, ..hit }.normalised()
    }

    fn triangle(&self, corners: &[Vec3; 3]) -> Option<Triangle> {
        let corners = corners.map(|corner| self.to_world.transform_point3a(corner.into()));
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or_zero();
        (!self.ignores_floors || normal.y.abs() < 0.7).then_some(Triangle { corners, normal })
    }

    /// Unless it `is_exact`, the result is only approximately the nearest: see [`NEAREST_SEARCH_FACTOR`].
    /// That is enough for steering, and collisions do not use such a search.
    pub fn nearest_triangle(
        &self,
        (point, reach): (Vec3, f32),
        is_exact: bool,
        ignores: Ignores,
    ) -> Option<Hit> {
        let local = self.to_local.transform_point3a(point.into());
        let local = local.to_array().map(Vec4::splat);
        let gap = |[min, max]: &Boxes| {
            let along = |axis: usize| local[axis].max(min[axis]).min(max[axis]) - local[axis];
            let (x, y, z) = (along(0), along(1), along(2));
            x * x + y * y + z * z
        };
        let limit = |metres: f32| (metres / self.least_scale) * (metres / self.least_scale);
        let (slack, mut nearest) = (if is_exact { 1.0 } else { NEAREST_SEARCH_FACTOR }, None);
        self.tree.search(limit(reach), gap, |corners| {
            let least = nearest.map_or(reach, |hit: Hit| hit.distance);
            if let Some(triangle) = self.triangle(corners)
                && triangle.is_near_plane(point, least)
                && let hit = triangle.nearest_surface(point)
                && hit.distance < least
                && !triangle.is_ignored(point - hit.normal * hit.distance, ignores)
            {
                nearest = Some(hit);
            }
            limit(nearest.map_or(reach, |hit| hit.distance * slack))
        });
        nearest
    }

    fn cast_at_triangles(&self, ray: &Ray, tolerance: f32, ignores: Ignores) -> Option<Hit> {
        let &Ray { from, direction, reach, clearance } = ray;
        let start = self.to_local.transform_point3a(from.into());
        let local_direction = self.to_local.transform_vector3a(direction.into());
        let inverse_direction = Vec3A::select(
            local_direction.abs().cmplt(Vec3A::splat(1e-20)),
            Vec3A::splat(1e20),
            1.0 / local_direction,
        );
        let pad = self.unit_ball_extents * clearance * RAY_SLACK + start.abs() * 1e-6;
        let splat = |vector: Vec3A| [vector.xxxx(), vector.yyyy(), vector.zzzz()];
        let (low, high, inverse_direction) =
            (splat(start + pad), splat(start - pad), splat(inverse_direction));
        let entry = |[min, max]: &Boxes| {
            let (mut enters, mut leaves) = (Vec4::ZERO, Vec4::INFINITY);
            for axis in 0..3 {
                let one = (min[axis] - low[axis]) * inverse_direction[axis];
                let other = (max[axis] - high[axis]) * inverse_direction[axis];
                (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
            }
            Vec4::select(enters.cmple(leaves), enters, Vec4::INFINITY)
        };
        let (mut ray, mut first) = (*ray, None);
        self.tree.search(reach, entry, |corners| {
            if let Some(triangle) = self.triangle(corners)
                && triangle.may_meet(&ray)
                && let Some(hit) =
                    ray.cast_at_convex(tolerance, |point| Some(triangle.nearest_surface(point)))
                && !triangle.is_ignored(ray.contact(hit), ignores)
            {
                (ray.reach, first) = (hit.distance, Some(hit));
            }
            ray.reach
        });
        first.map(|hit| self.flattened(hit).unwrap_or(Hit { normal: -direction, ..hit }))
    }
}

impl Surface for PlacedMesh {
    fn has_inside(&self) -> bool {
        false
    }

    fn thickest_ray(&self) -> f32 {
        if self.is_coarse() { f32::INFINITY } else { THICKEST_RAY }
    }

    /// Tests the bounding boxes of the triangles, not the triangles themselves.
    fn touches(&self, sweeps: &Sweeps, centre: Vec3, lanes: u64) -> u64 {
        let (matrix, ball) =
            (Mat3::from(self.to_local.matrix3), Vec3::from(self.unit_ball_extents));
        dispatch!(sweeps.simd, simd => {
            let from = (Vectors::load(simd, &sweeps.from) - centre).transformed(matrix);
            let from = from - Vec3::from(-self.to_local.translation);
            let (path, radius) = (Vectors::load(simd, &sweeps.path), Floats::load_array(simd, sweeps.radius));
            let pad = each_axis!(|ball, from| radius * ball + from.abs() * 4e-6);
            self.tree.touched(from, path.transformed(matrix), pad, lanes)
        })
    }

    fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit> {
        self.flattened(self.nearest_triangle((point, reach), self.is_coarse(), ignores)?)
    }

    fn cast(&self, ray: &Ray, ignores: Ignores) -> Option<Hit> {
        if ray.clearance <= THICKEST_RAY || !self.is_coarse() {
            return self.cast_at_triangles(ray, CAST_TOLERANCE, ignores);
        }
        // Where a thick ray stops affects the steering. Treating the mesh as convex stops the ray
        // exactly where the equivalent `Obstacle` would. On a concave mesh that can miss a nearer
        // hit, which the cast at each triangle then finds.
        let as_a_shape = ray.cast_at_convex(CAST_TOLERANCE, |point| {
            self.nearest_triangle((point, SANE), true, None)
        });
        let is_kept =
            |&hit: &Hit| !ignores.is_some_and(|ignores| ignores(ray.contact(hit), hit.normal));
        let as_a_shape = as_a_shape.and_then(|hit| self.flattened(hit)).filter(is_kept);
        let reach = as_a_shape
            .map_or(ray.reach, |hit| hit.distance - ray.clearance * CAST_TOLERANCE / 10.0);
        self.cast_at_triangles(&Ray { reach, ..*ray }, CAST_TOLERANCE / 100.0, ignores)
            .or(as_a_shape)
    }

    fn is_all_floor(&self, (point, spread): (Vec3, f32), reach: f32, max_slope: f32) -> bool {
        Floors::of(self, Column { reach: reach + spread, depth: 0.0, max_slope })
            .is_some_and(|floors| floors.are_unbroken(point, spread > 0.0))
    }

    fn open_floor(&self, top: Vec3, column: Column) -> Option<Option<Hit>> {
        Floors::of(self, column)?.under(top)
    }

    fn open_floors(
        &self,
        tops: (&[Vec3; LANES], u64),
        column: Column,
        nearest: &mut [Option<Hit>; LANES],
    ) -> u64 {
        Floors::of(self, column).map_or(0, |floors| floors.under_each(tops, nearest))
    }

    fn visit_triangles(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 3])) {
        let (rows, offset) =
            (self.to_world.matrix3.transpose(), Vec3::from(self.to_world.translation) - point);
        let gap = |[min, max]: &Boxes| {
            let along = |row: Vec3A, offset: f32| {
                let (mut middle, mut half) = (Vec4::splat(offset), Vec4::ZERO);
                for axis in 0..3 {
                    middle += (min[axis] + max[axis]) * (row[axis] / 2.0);
                    half += (max[axis] - min[axis]) * (row[axis].abs() / 2.0);
                }
                middle.abs() - half
            };
            along(rows.x_axis, offset.x).max(along(rows.z_axis, offset.z)).max(Vec4::ZERO)
        };
        self.tree.search(reach, gap, |corners| {
            visit(corners.map(|corner| self.to_world.transform_point3(corner)));
            reach
        });
    }

    fn placed_at(&self, transform: GlobalTransform, geometry: &Geometry) -> Option<Shape> {
        let (ball, placed) = Self::new(self.tree.clone(), self.tree.corners?, transform, geometry)?;
        Some((ball, Box::new(placed)))
    }

    fn fingerprint(&self) -> u64 {
        self.tree.fingerprint
    }
}

#[derive(Clone, Copy)]
struct Triangle {
    corners: [Vec3A; 3],
    /// Zero if the triangle has no area.
    normal: Vec3A,
}

impl Triangle {
    /// The signed distance from the triangle's plane to a point.
    fn height(&self, point: Vec3) -> f32 {
        self.normal.dot(Vec3A::from(point) - self.corners[0])
    }

    fn is_near_plane(&self, point: Vec3, reach: f32) -> bool {
        self.height(point).abs() <= reach
    }

    /// Whether a ray heads towards the triangle's plane, and comes near it. A ray that runs along
    /// the plane cannot pass through, and must not catch on the seams of a flat floor or wall.
    fn may_meet(&self, ray: &Ray) -> bool {
        let (height, climb) = (self.height(ray.from), self.normal.dot(ray.direction.into()));
        let is_near = height.abs() - climb.abs() * ray.reach <= ray.clearance * RAY_SLACK;
        (height * climb < 0.0 && is_near) || self.normal == Vec3A::ZERO
    }

    fn is_ignored(&self, contact: Vec3, ignores: Ignores) -> bool {
        ignores.is_some_and(|ignores| ignores(contact, self.normal.into()))
    }

    fn nearest_surface(&self, point: Vec3) -> Hit {
        let [a, b, c] = self.corners.map(|corner| Vec3A::from(point) - corner);
        let edges = [(a, a - b), (b, b - c), (c, c - a)];
        let is_over = edges.iter().all(|(offset, edge)| edge.cross(*offset).dot(self.normal) > 0.0);
        if is_over {
            let height = a.dot(self.normal);
            return Hit { distance: height.abs(), normal: (self.normal * height.signum()).into() };
        }
        let from_edge = |(offset, edge): (Vec3A, Vec3A)| {
            offset - edge * (offset.dot(edge) / edge.length_squared().max(1e-30)).clamp(0.0, 1.0)
        };
        let nearer = |one: Vec3A, other: Vec3A| {
            if other.length_squared() < one.length_squared() { other } else { one }
        };
        let [a, b, c] = edges.map(from_edge);
        let offset = nearer(nearer(a, b), c);
        Hit { distance: offset.length(), normal: offset.normalize_or(self.normal).into() }
    }
}
