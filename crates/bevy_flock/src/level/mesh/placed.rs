//! A mesh obstacle as it stands in one step. Points are in metres from its centre.

use bevy_math::{Affine3A, Mat3A, Vec3, Vec3A, Vec3Swizzles, Vec4};
use bevy_transform::components::GlobalTransform;

use crate::{
    level::{
        mesh::{MeshObstacle, tree::Boxes},
        solid::cast_at_convex,
    },
    space::{
        geometry::{Geometry, is_sane},
        settings::Space,
    },
};

/// A search for the nearest triangle passes over those that are not this much nearer than its best.
/// On a fine mesh, dozens are about as near as each other.
const ROUGHLY: f32 = 0.7;

#[derive(Clone)]
pub(crate) struct PlacedMesh {
    mesh: MeshObstacle,
    to_world: Affine3A,
    to_local: Affine3A,
    /// Half the size of the box that holds a ball of one metre, in the mesh's own space.
    ball: Vec3A,
    /// The least length in metres that a unit of the mesh's own space can have.
    least_scale: f32,
    ignores_floors: bool,
    pub radius: f32,
}

impl PlacedMesh {
    /// It comes with its centre in world space. `None` if it is empty or its transform is unusable.
    pub fn new(
        mesh: &MeshObstacle,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Option<(Self, Vec3)> {
        let ((min, max), unit) = (mesh.corners()?, geometry.settings.length_unit);
        let mut matrix = transform.affine().matrix3 * unit.recip();
        if matrix.z_axis == Vec3A::ZERO {
            // 2D games often scale by zero along Z.
            matrix.z_axis = matrix.x_axis.cross(matrix.y_axis).normalize_or_zero() * 1e-3;
        }
        let middle = matrix * min.midpoint(max);
        let to_world = Affine3A { matrix3: matrix, translation: (-middle * geometry.axes).into() };
        let to_local = to_world.inverse();
        let rows: Mat3A = to_local.matrix3.transpose();
        let ball = Vec3A::new(rows.x_axis.length(), rows.y_axis.length(), rows.z_axis.length());
        // No row of the product sums to less than the square of the greatest stretch.
        let stretch = ((to_local.matrix3 * rows).abs() * Vec3A::ONE).max_element().sqrt();
        let radius = (matrix.abs() * (max - min) / 2.0).length();
        let centre = transform.translation() + middle * unit;
        let is_usable = is_sane(centre) && is_sane(ball + radius) && to_local.is_finite();
        let (mesh, ignores_floors) = (mesh.clone(), geometry.settings.space == Space::Xz);
        let least_scale = 0.999 / stretch;
        is_usable.then_some((
            Self { mesh, to_world, to_local, ball, least_scale, ignores_floors, radius },
            centre,
        ))
    }

    fn triangle(&self, corners: &[Vec3; 3]) -> Option<Triangle> {
        let corners = corners.map(|corner| self.to_world.transform_point3a(corner.into()));
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or_zero();
        (!self.ignores_floors || normal.y.abs() < 0.7).then_some(Triangle { corners, normal })
    }

    /// The distance to a triangle that is [`ROUGHLY`] the nearest, and the way from it, if any is
    /// within `reach`. It is for steering, and collisions do not use it.
    pub fn surface(&self, point: Vec3, reach: f32) -> Option<(f32, Vec3)> {
        let local = self.to_local.transform_point3a(point.into());
        let local = local.to_array().map(Vec4::splat);
        let gap = |[min, max]: &Boxes| {
            let along = |axis: usize| local[axis].max(min[axis]).min(max[axis]) - local[axis];
            let (x, y, z) = (along(0), along(1), along(2));
            x * x + y * y + z * z
        };
        let limit = |metres: f32| (metres / self.least_scale) * (metres / self.least_scale);
        let mut nearest = (reach, None);
        self.mesh.tree().ok()?.search(limit(reach), gap, |corners| {
            let near =
                self.triangle(corners).filter(|own| own.may_meet(point, Vec3::ZERO, nearest.0));
            if let Some((distance, normal)) = near.map(|own| own.surface(point))
                && distance < nearest.0
            {
                nearest = (distance, Some(normal));
            }
            limit(if nearest.1.is_some() { nearest.0 * ROUGHLY } else { reach })
        });
        nearest.1.map(|normal| (nearest.0, normal))
    }

    /// As [`Solid::cast`](crate::level::solid::Solid::cast).
    pub fn cast(
        &self,
        from: Vec3,
        direction: Vec3,
        reach: f32,
        clearance: f32,
    ) -> Option<(f32, Vec3)> {
        let start = self.to_local.transform_point3a(from.into());
        let way = self.to_local.transform_vector3a(direction.into());
        let pace =
            Vec3A::select(way.abs().cmplt(Vec3A::splat(1e-20)), Vec3A::splat(1e20), 1.0 / way);
        let pad = self.ball * clearance * 1.2 + start.abs() * 1e-6;
        let splat = |vector: Vec3A| [vector.xxxx(), vector.yyyy(), vector.zzzz()];
        let (low, high, pace) = (splat(start + pad), splat(start - pad), splat(pace));
        let entry = |[min, max]: &Boxes| {
            let (mut enters, mut leaves) = (Vec4::ZERO, Vec4::INFINITY);
            for axis in 0..3 {
                let one = (min[axis] - low[axis]) * pace[axis];
                let other = (max[axis] - high[axis]) * pace[axis];
                (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
            }
            Vec4::select(enters.cmple(leaves), enters, Vec4::INFINITY)
        };
        let mut first = (reach, None);
        self.mesh.tree().ok()?.search(reach, entry, |corners| {
            let near = self
                .triangle(corners)
                .filter(|own| own.may_meet(from, direction * first.0, clearance));
            let surface = |own: Triangle| move |point| own.surface(point);
            if let Some((travel, normal)) = near
                .and_then(|own| cast_at_convex(surface(own), from, direction, first.0, clearance))
            {
                first = (travel, Some(normal));
            }
            first.0
        });
        first.1.map(|normal| (first.0, normal))
    }
}

#[derive(Clone, Copy)]
struct Triangle {
    corners: [Vec3A; 3],
    /// Zero if it has no area.
    normal: Vec3A,
}

impl Triangle {
    /// Whether a path comes near its plane.
    fn may_meet(&self, from: Vec3, path: Vec3, clearance: f32) -> bool {
        let start = self.normal.dot(Vec3A::from(from) - self.corners[0]);
        let end = start + self.normal.dot(path.into());
        start.min(end) <= clearance * 1.2 && start.max(end) >= clearance * -1.2
    }

    /// The distance from a point, and the way from the triangle to it.
    fn surface(&self, point: Vec3) -> (f32, Vec3) {
        let [a, b, c] = self.corners.map(|corner| Vec3A::from(point) - corner);
        let edges = [(a, a - b), (b, b - c), (c, c - a)];
        let is_over = edges.iter().all(|(offset, edge)| edge.cross(*offset).dot(self.normal) > 0.0);
        if is_over {
            let height = a.dot(self.normal);
            return (height.abs(), (self.normal * height.signum()).into());
        }
        let from_edge = |(offset, edge): (Vec3A, Vec3A)| {
            offset - edge * (offset.dot(edge) / edge.length_squared().max(1e-30)).clamp(0.0, 1.0)
        };
        let nearer = |one: Vec3A, other: Vec3A| {
            if other.length_squared() < one.length_squared() { other } else { one }
        };
        let [a, b, c] = edges.map(from_edge);
        let offset = nearer(nearer(a, b), c);
        (offset.length(), offset.normalize_or(self.normal).into())
    }
}
