//! Neighbours in the Delaunay triangulation.

use bevy_math::{Vec3, Vec3Swizzles};
use flock_kdtree::Hits;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::{
    snapshot::Body,
    space::{geometry::Geometry, settings::Space},
};

/// A vertex of the triangulation, with the slot of the first boid at that point.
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

/// For each slot, the sorted slots that it shares an edge with.
///
/// Boids at the same point share that point's edges, and are joined to each other in a ring.
pub(super) fn triangulate(geometry: &Geometry, bodies: &[Body]) -> Hits {
    let flat = |point: Vec3| {
        let point = if geometry.settings.space == Space::Xy { point.xy() } else { point.xz() };
        spade::mitigate_underflow(Point2::new(f64::from(point.x) + 0.0, f64::from(point.y) + 0.0))
    };
    let mut sorted: Vec<_> =
        (bodies.iter().zip(0_u32..)).map(|(body, slot)| (flat(body.position()), slot)).collect();
    sorted.sort_unstable_by_key(|(point, slot)| (point.x.to_bits(), point.y.to_bits(), *slot));

    let mut sites = Vec::with_capacity(bodies.len());
    // For each slot, the first and the next slot at the same point.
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
