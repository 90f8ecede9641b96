//! The birds' meshes. Each has a span of one, its nose along -Z and its back up.

use bevy::prelude::*;
use bevy_flock::profile::Outline;
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    position: [f32; 3],
    /// Below zero darkens the bird's colour, and above zero whitens it.
    tone: f32,
    /// 1 on a wing, 2 at the end of the tail, otherwise 0.
    part: f32,
}

struct Plan {
    /// From root to tip: X, the leading and trailing edges' Z, and the tone. The wing folds at the
    /// second, whose X the shader knows.
    wing: [[f32; 4]; 4],
    nose: f32,
    girth: f32,
    rump: f32,
    /// The Z of the tail's corners and of its middle, and half its width.
    tail: [f32; 3],
}

impl Plan {
    #[rustfmt::skip]
    fn of(outline: &Outline) -> Self {
        match outline {
            Outline::Gull => Self {
                wing: [[0.02, -0.055, 0.075, 0.25], [0.22, -0.105, 0.025, 0.0], [0.39, -0.05, 0.045, -0.1], [0.5, 0.055, 0.065, -0.8]],
                nose: -0.21, girth: 0.046, rump: 0.15, tail: [0.215, 0.235, 0.055],
            },
            Outline::Falcon => Self {
                wing: [[0.02, -0.08, 0.1, 0.0], [0.22, -0.135, 0.06, 0.1], [0.39, -0.025, 0.095, -0.2], [0.5, 0.15, 0.155, -0.7]],
                nose: -0.21, girth: 0.058, rump: 0.16, tail: [0.34, 0.37, 0.055],
            },
            Outline::Starling => Self {
                wing: [[0.02, -0.1, 0.13, 0.0], [0.22, -0.115, 0.11, 0.0], [0.38, -0.03, 0.095, -0.1], [0.5, 0.07, 0.08, -0.3]],
                nose: -0.3, girth: 0.066, rump: 0.18, tail: [0.3, 0.295, 0.07],
            },
            _ => Self {
                wing: [[0.03, -0.11, 0.13, 0.0], [0.22, -0.155, 0.15, 0.12], [0.42, -0.11, 0.11, -0.1], [0.5, -0.03, 0.04, -0.5]],
                nose: -0.31, girth: 0.095, rump: 0.2, tail: [0.43, 0.37, 0.085],
            },
        }
    }
}

/// The triangles of one outline.
pub(crate) fn triangles(outline: &Outline) -> Vec<Vertex> {
    let Plan { wing, nose, girth, rump, tail: [corner, middle, width] } = Plan::of(outline);
    let vertex = |x, y, z, tone, part| Vertex { position: [x, y, z], tone, part };
    let mut half = Vec::new();
    let mut quad = |[a, b]: [Vertex; 2], [c, d]: [Vertex; 2]| half.extend([a, b, c, c, b, d]);

    // The camber lets each facet catch the light differently.
    let edges = wing.map(|[x, front, back, tone]| {
        [vertex(x, 0.018, front, tone, 1.0), vertex(x, 0.0, back, tone - 0.12, 1.0)]
    });
    edges.windows(2).for_each(|pair| quad(pair[0], pair[1]));

    // The body is four-sided: a back, a flank and a pale belly at the head and at the chest.
    let ring = |z, r: f32| {
        [
            vertex(0.0, r * 0.8, z, 0.0, 0.0),
            vertex(r, 0.0, z, 0.1, 0.0),
            vertex(0.0, -r * 1.1, z, 0.3, 0.0),
        ]
    };
    let (head, chest) = (ring(nose * 0.68, girth * 0.62), ring(nose * 0.12, girth));
    let (beak, end) = (vertex(0.0, 0.0, nose, -0.5, 0.0), vertex(0.0, 0.0, rump, 0.0, 0.0));
    (0..2).for_each(|side| quad([head[side], head[side + 1]], [chest[side], chest[side + 1]]));
    for side in 0..2 {
        half.extend([beak, head[side], head[side + 1], end, chest[side], chest[side + 1]]);
    }
    half.extend([
        vertex(0.0, 0.0, rump * 0.2, 0.1, 0.0),
        vertex(width, 0.0, corner, -0.3, 2.0),
        vertex(0.0, 0.0, middle, -0.15, 2.0),
    ]);

    let mirror = |vertex: &Vertex| Vertex {
        position: (Vec3::from(vertex.position) * vec3(-1.0, 1.0, 1.0)).into(),
        ..*vertex
    };
    half.iter().map(mirror).chain(half.iter().copied()).collect()
}
