//! Neighbours in the Delaunay triangulation.

use bevy_math::{Vec3, Vec3Swizzles};
use flock_kdtree::Hits;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::{
    snapshot::Body,
    space::{geometry::Geometry, settings::Space},
};

/// A point of the triangulation, and the boid that stands for all that are on it.
struct Site {
    point: Point2<f64>,
    slot: u32,
    /// Whether this is a copy outside a wrapping world.
    is_image: bool,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.point
    }
}

/// For each slot, the slots that it is joined to, in order.
///
/// Boids on one point share that point's edges, and each is also joined to the next of them.
pub(super) fn triangulate(geometry: &Geometry, bodies: &[Body]) -> Hits {
    let flat = |point: Vec3| {
        let point = if geometry.settings.space == Space::Xy { point.xy() } else { point.xz() };
        spade::mitigate_underflow(Point2::new(f64::from(point.x) + 0.0, f64::from(point.y) + 0.0))
    };
    let mut sorted: Vec<_> =
        (bodies.iter().zip(0_u32..)).map(|(body, slot)| (flat(body.position()), slot)).collect();
    sorted.sort_unstable_by_key(|(point, slot)| (point.x.to_bits(), point.y.to_bits(), *slot));

    let mut sites = Vec::with_capacity(bodies.len());
    // For each slot, the one that stands for it and the next on the same point.
    let mut twins = vec![(0, 0); bodies.len()];
    for stack in sorted.chunk_by(|a, b| a.0 == b.0) {
        let (point, slot) = stack[0];
        for (index, &(_, twin)) in stack.iter().enumerate() {
            twins[twin as usize] = (slot, stack[(index + 1) % stack.len()].1);
        }
        sites.push(Site { point, slot, is_image: false });
        // No edge of the triangulation of a torus is longer than its diagonal, so a full ring of
        // copies is enough.
        geometry.images(bodies[slot as usize].position(), f32::INFINITY, |image| {
            sites.push(Site { point: flat(image), slot, is_image: true });
        });
    }

    // Every coordinate is finite and within spade's range, so loading cannot fail.
    let mesh = DelaunayTriangulation::<Site>::bulk_load(sites).unwrap_or_default();
    let mut vertices = vec![None; bodies.len()];
    for vertex in mesh.vertices() {
        let known = &mut vertices[vertex.data().slot as usize];
        if known.is_none() || !vertex.data().is_image {
            *known = Some(vertex.fix());
        }
    }
    let (mut hits, mut joined) = (Hits::default(), Vec::new());
    for (slot, &(leader, twin)) in twins.iter().enumerate() {
        joined.push(twin);
        if let Some(vertex) = vertices[leader as usize] {
            joined.extend(mesh.vertex(vertex).out_edges().map(|edge| edge.to().data().slot));
        }
        joined.sort_unstable();
        joined.dedup();
        hits.push(joined.drain(..).filter(|&other| other as usize != slot));
    }
    hits
}
