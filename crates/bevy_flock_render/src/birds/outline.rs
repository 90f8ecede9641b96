//! The bundled shapes. Each has a span of one, its nose along -Z and its back up.

use bevy::prelude::*;
use bevy_flock::profile::Outline;

use super::copies::Shape;
use crate::Gait;

/// What a vertex moves with.
#[derive(Clone, Copy)]
enum Part {
    Body,
    Arm,
    Hand,
    TailEnd,
}

#[derive(Clone, Copy)]
struct Vertex {
    point: Vec3,
    /// Below zero darkens the bird's colour, and above zero whitens it.
    tone: f32,
    part: Part,
}

fn vertex(x: f32, y: f32, z: f32, tone: f32, part: Part) -> Vertex {
    Vertex { point: vec3(x, y, z), tone, part }
}

/// The triangles of a shape's right half.
#[derive(Default)]
struct Half(Vec<[Vertex; 3]>);

impl Half {
    fn quad(&mut self, [a, b]: [Vertex; 2], [c, d]: [Vertex; 2]) {
        self.0.extend([[a, b, c], [c, b, d]]);
    }

    /// Both halves, in flat facets. They are lit from either side, so their winding is free.
    fn mirrored(self) -> Shape {
        let mut shape = Shape::default();
        for (triangle, side) in self.0.iter().flat_map(|own| [(own, -1.0), (own, 1.0)]) {
            let [a, b, c] = triangle.map(|corner| corner.point * vec3(side, 1.0, 1.0));
            shape.points.extend([a, b, c]);
            shape.normals.extend([(b - a).cross(c - a).normalize_or(Vec3::Y); 3]);
            shape.uvs.extend(triangle.map(|corner| [f32::from(corner.part as u8), corner.tone]));
        }
        shape.indices.extend(0..shape.points.len() as u32);
        shape
    }
}

pub(super) fn shape(outline: &Outline) -> (Shape, Gait) {
    (bird(outline).mirrored(), Gait::Flap)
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

fn bird(outline: &Outline) -> Half {
    let Plan { wing, nose, girth, rump, tail: [corner, middle, width] } = Plan::of(outline);
    let mut half = Half::default();

    // The camber lets each facet catch the light differently.
    for (pair, part) in wing.array_windows().zip([Part::Arm, Part::Hand, Part::Hand]) {
        let [inner, outer] = pair.map(|[x, front, back, tone]| {
            [vertex(x, 0.018, front, tone, part), vertex(x, 0.0, back, tone - 0.12, part)]
        });
        half.quad(inner, outer);
    }

    // The body is four-sided: a back, a flank and a pale belly at the head and at the chest.
    let body = |x, y, z, tone| vertex(x, y, z, tone, Part::Body);
    let ring =
        |z, r: f32| [body(0.0, r * 0.8, z, 0.0), body(r, 0.0, z, 0.1), body(0.0, -r * 1.1, z, 0.3)];
    let (head, chest) = (ring(nose * 0.68, girth * 0.62), ring(nose * 0.12, girth));
    let (beak, end) = (body(0.0, 0.0, nose, -0.5), body(0.0, 0.0, rump, 0.0));
    for side in 0..2 {
        half.quad([head[side], head[side + 1]], [chest[side], chest[side + 1]]);
        half.0.extend([[beak, head[side], head[side + 1]], [end, chest[side], chest[side + 1]]]);
    }
    half.0.push([
        body(0.0, 0.0, rump * 0.2, 0.1),
        vertex(width, 0.0, corner, -0.3, Part::TailEnd),
        vertex(0.0, 0.0, middle, -0.15, Part::TailEnd),
    ]);
    half
}
