//! A convex mesh with an inside. Points are in metres from its centre.

use bevy_math::{Vec3, Vec4};
use bevy_transform::components::GlobalTransform;

use crate::{
    level::{
        block::sweeps::Sweeps,
        kinds::{mesh::placed::PlacedMesh, obstacle::box_of},
        store::{
            bounds_index::BoundingVolume,
            solids::{CAST_TOLERANCE, Hit, Ignores, Ray, Shape, Surface},
        },
    },
    space::geometry::Geometry,
};

struct Hull {
    mesh: PlacedMesh,
    /// The box round it.
    bounds: Box<dyn Surface>,
}

/// Gives a convex mesh its inside, unless it is flat.
pub(super) fn fill(ball: BoundingVolume, mesh: PlacedMesh) -> Shape {
    match mesh.tree.planes.get_or_init(|| planes(&mesh.tree.triangles)).is_empty() {
        true => (ball, Box::new(mesh)),
        false => (ball, Box::new(Hull { mesh, bounds: box_of(ball.half) })),
    }
}

/// The planes that bound a convex mesh, as outward normals and offsets. A flat mesh has none.
fn planes(triangles: &[[Vec3; 3]]) -> Vec<Vec4> {
    let mut corners = triangles.as_flattened().to_vec();
    corners.sort_unstable_by_key(|corner| corner.to_array().map(f32::to_bits));
    corners.dedup();
    let mut planes = Vec::new();
    for &[a, b, c] in triangles {
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        // The farthest corner sets the offset, since the normal of a sliver is inexact.
        let heights = corners.iter().map(|&corner| normal.dot(corner - a));
        let (least, most) =
            heights.fold((0.0_f32, 0.0_f32), |all, one| (all.0.min(one), all.1.max(one)));
        if most - least <= a.distance(b) * 1e-5 {
            return Vec::new();
        }
        let (normal, beyond) = if most > -least { (-normal, -least) } else { (normal, most) };
        planes.push(normal.extend(-normal.dot(a) - beyond));
    }
    planes
}

impl Hull {
    /// For a point inside, the nearest way out along the axes in use.
    fn nearest_exit(&self, point: Vec3) -> Option<Hit> {
        let PlacedMesh { tree, to_local, axes, .. } = &self.mesh;
        let (planes, local) = (tree.planes.get()?, to_local.transform_point3(point).extend(1.0));
        if planes.iter().any(|plane| plane.dot(local) > 0.0) {
            return None;
        }
        let exits = planes.iter().filter_map(|plane| {
            let gradient = to_local.matrix3.transpose() * plane.truncate() * *axes;
            let normal = gradient.try_normalize()?;
            Some(Hit { distance: plane.dot(local) / gradient.length(), normal })
        });
        exits.max_by(|one, other| one.distance.total_cmp(&other.distance))
    }

    fn nearest_surface(&self, point: Vec3, reach: f32) -> Option<Hit> {
        self.nearest_exit(point).or_else(|| self.mesh.nearest_triangle((point, reach), true, None))
    }
}

impl Surface for Hull {
    fn has_inside(&self) -> bool {
        true
    }

    fn touches(&self, sweeps: &Sweeps, centre: Vec3, lanes: u64) -> u64 {
        self.bounds.touches(sweeps, centre, lanes)
    }

    fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit> {
        let hit = self.nearest_surface(point, reach).filter(|hit| hit.distance < reach)?;
        self.mesh.flattened(hit)?.unless(ignores, point - hit.normal * hit.distance)
    }

    fn cast(&self, ray: &Ray, ignores: Ignores) -> Option<Hit> {
        let reach = ray.reach + 2.0 * ray.clearance.abs();
        let hit = ray.cast_at_convex(CAST_TOLERANCE, |point| self.nearest_surface(point, reach))?;
        self.mesh.flattened(hit)?.unless(ignores, ray.contact(hit))
    }

    fn visit_triangles(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 3])) {
        self.mesh.visit_triangles(point, reach, visit);
    }

    fn placed_at(&self, transform: GlobalTransform, geometry: &Geometry) -> Option<Shape> {
        let tree = &self.mesh.tree;
        let (ball, mesh) = PlacedMesh::new(tree.clone(), tree.corners?, transform, geometry)?;
        Some(fill(ball, mesh))
    }

    fn fingerprint(&self) -> u64 {
        !self.mesh.fingerprint()
    }
}
