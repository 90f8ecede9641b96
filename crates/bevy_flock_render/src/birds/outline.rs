//! The bundled shapes. Each has a size of one, its nose along -Z and its back up.

use bevy::prelude::*;
use bevy_flock::profile::Outline;

use super::instanced_mesh::Shape;
use crate::Gait;

/// What a vertex moves with.
#[derive(Clone, Copy)]
enum BodyPart {
    Body,
    Arm,
    Hand,
    TailEnd,
    /// A foot is drawn up into the body in flight.
    Foot,
    /// Fore and hind hooves swing in turn, as do the left and the right.
    ForeHoof,
    HindHoof,
    /// It is raised when the wings are folded, and lowered to peck.
    Head,
}

#[derive(Clone, Copy)]
struct Vertex {
    point: Vec3,
    /// Below zero darkens the bird's colour, and above zero whitens it.
    tone: f32,
    part: BodyPart,
}

fn vertex(x: f32, y: f32, z: f32, tone: f32, part: BodyPart) -> Vertex {
    Vertex { point: vec3(x, y, z), tone, part }
}

/// The triangles of a shape's right half.
#[derive(Default)]
struct Half(Vec<[Vertex; 3]>);

impl Half {
    fn quad(&mut self, [a, b]: [Vertex; 2], [c, d]: [Vertex; 2]) {
        self.0.extend([[a, b, c], [c, b, d]]);
    }

    /// Adds a skin over rings that each have a Z, a middle Y, half a width and half a height.
    /// `outline` has the points of a ring from top to bottom, each with its tone.
    fn loft(&mut self, rings: &[[f32; 4]], outline: &[[f32; 3]]) {
        let point = |[z, y, width, height]: [f32; 4], [across, up, tone]: [f32; 3]| {
            vertex(across * width, y + up * height, z, tone, BodyPart::Body)
        };
        for (rings, edge) in rings
            .array_windows()
            .flat_map(|rings| outline.array_windows().map(move |edge| (rings, edge)))
        {
            let [front, back] = rings.map(|ring| edge.map(|corner| point(ring, corner)));
            self.quad(front, back);
        }
    }

    /// Both halves, in flat facets. They are lit from either side, so their winding is free.
    fn mirrored(mut self) -> Shape {
        // In 2D the later of two facets at much the same depth is seen, so the outer facets go
        // last.
        let distance = |[a, b, c]: &[Vertex; 3]| (a.point + b.point + c.point).truncate().length();
        self.0.sort_by(|one, other| distance(one).total_cmp(&distance(other)));
        let mut shape = Shape::default();
        for (triangle, side) in
            self.0.iter().flat_map(|triangle| [(triangle, -1.0), (triangle, 1.0)])
        {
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
    match outline {
        Outline::Herring => (herring().mirrored(), Gait::Swim),
        Outline::Sheep => (sheep().mirrored(), Gait::Rigid),
        Outline::Midge => (midge().mirrored(), Gait::Flap),
        _ => (bird(outline).mirrored(), Gait::Flap),
    }
}

fn herring() -> Half {
    let mut half = Half::default();
    let rings = [
        [-0.5, 0.0, 0.0, 0.0],
        [-0.36, 0.0, 0.036, 0.07],
        [-0.1, 0.0, 0.05, 0.105],
        [0.15, 0.0, 0.034, 0.075],
        [0.36, 0.0, 0.008, 0.025],
    ];
    half.loft(&rings, &[[0.0, 1.0, -0.5], [1.0, 0.1, 0.45], [0.0, -1.0, 0.9]]);
    let fin = |y, z| vertex(0.002, y, z, -0.3, BodyPart::Body);
    half.0.extend([
        [fin(0.025, 0.34), fin(0.12, 0.5), fin(0.0, 0.43)],
        [fin(-0.025, 0.34), fin(-0.12, 0.5), fin(0.0, 0.43)],
        [fin(0.025, 0.34), fin(-0.025, 0.34), fin(0.0, 0.43)],
        [fin(0.1, -0.09), fin(0.17, 0.02), fin(0.08, 0.09)],
    ]);
    half
}

fn sheep() -> Half {
    let mut half = Half::default();
    let round = |tone: f32| {
        [[0.0, 1.0, tone], [0.85, 0.55, tone], [0.85, -0.55, tone - 0.08], [0.0, -1.0, tone - 0.15]]
    };
    let fleece = [
        [-0.33, 0.47, 0.0, 0.0],
        [-0.27, 0.44, 0.16, 0.16],
        [0.05, 0.42, 0.22, 0.2],
        [0.38, 0.43, 0.19, 0.18],
        [0.5, 0.45, 0.0, 0.0],
    ];
    half.loft(&fleece, &round(0.0));
    let head = [
        [-0.5, 0.48, 0.0, 0.0],
        [-0.48, 0.49, 0.04, 0.04],
        [-0.35, 0.56, 0.08, 0.085],
        [-0.22, 0.55, 0.04, 0.05],
    ];
    half.loft(&head, &round(-0.75));
    let dark = |x, y, z, part| vertex(x, y, z, -0.75, part);
    half.0.push(
        [(0.06, 0.61, -0.35), (0.17, 0.57, -0.32), (0.06, 0.56, -0.3)]
            .map(|(x, y, z)| dark(x, y, z, BodyPart::Body)),
    );
    for (z, hoof) in [(-0.17, BodyPart::ForeHoof), (0.31, BodyPart::HindHoof)] {
        // The top and the bottom of each of a leg's three edges.
        let edges =
            [(0.0, -0.04), (0.035, 0.025), (-0.035, 0.025), (0.0, -0.04)].map(|(x, ahead)| {
                [
                    dark(0.1 + x, 0.33, z + ahead, BodyPart::Body),
                    dark(0.1 + x * 0.6, 0.0, z + ahead * 0.6, hoof),
                ]
            });
        edges.array_windows().for_each(|&[one, next]| half.quad(one, next));
    }
    half
}

fn midge() -> Half {
    let mut half = Half::default();
    let rings = [
        [-0.25, 0.0, 0.0, 0.0],
        [-0.1, 0.0, 0.08, 0.09],
        [0.08, 0.0, 0.05, 0.05],
        [0.45, -0.04, 0.0, 0.0],
    ];
    half.loft(&rings, &[[0.0, 1.0, -0.2], [1.0, 0.0, -0.1], [0.0, -1.0, 0.0]]);
    let cut = |x, front, back, part| [front, back].map(|z| vertex(x, 0.05, z, 0.6, part));
    half.quad(cut(0.03, -0.12, -0.04, BodyPart::Arm), cut(0.22, -0.13, 0.08, BodyPart::Arm));
    half.quad(cut(0.22, -0.13, 0.08, BodyPart::Hand), cut(0.5, -0.03, 0.09, BodyPart::Hand));
    half
}

struct BirdProportions {
    /// Four cuts across the wing, from root to tip. Each has X, the leading and trailing edges' Z,
    /// and the tone. The wing folds at the second cut, whose X is `WRIST` in `pose.wgsl`.
    wing: [[f32; 4]; 4],
    nose: f32,
    girth: f32,
    rump: f32,
    /// The Z of the tail's corners and of its middle, and half its width.
    tail: [f32; 3],
    /// For a bird that carries its head on a neck: the head's radius, its tone and the bill's.
    head: Option<[f32; 3]>,
}

impl BirdProportions {
    #[rustfmt::skip]
    fn of(outline: &Outline) -> Self {
        match outline {
            Outline::Gull => Self {
                wing: [[0.02, -0.055, 0.075, 0.25], [0.22, -0.105, 0.025, 0.0], [0.39, -0.05, 0.045, -0.1], [0.5, 0.055, 0.065, -0.8]],
                nose: -0.21, girth: 0.046, rump: 0.15, tail: [0.215, 0.235, 0.055], head: None,
            },
            Outline::Falcon => Self {
                wing: [[0.02, -0.08, 0.1, 0.0], [0.22, -0.135, 0.06, 0.1], [0.39, -0.025, 0.095, -0.2], [0.5, 0.15, 0.155, -0.7]],
                nose: -0.21, girth: 0.058, rump: 0.16, tail: [0.34, 0.37, 0.055], head: None,
            },
            Outline::Starling => Self {
                wing: [[0.02, -0.1, 0.13, 0.0], [0.22, -0.115, 0.11, 0.0], [0.38, -0.03, 0.095, -0.1], [0.5, 0.07, 0.08, -0.3]],
                nose: -0.3, girth: 0.066, rump: 0.18, tail: [0.3, 0.295, 0.07], head: None,
            },
            Outline::Pigeon => Self {
                wing: [[0.03, -0.085, 0.11, 0.25], [0.22, -0.125, 0.095, 0.3], [0.39, -0.06, 0.095, 0.0], [0.5, 0.06, 0.085, -0.6]],
                nose: -0.25, girth: 0.082, rump: 0.18, tail: [0.31, 0.335, 0.055], head: Some([0.036, -0.3, -0.7]),
            },
            Outline::Duck => Self {
                wing: [[0.03, -0.06, 0.11, -0.1], [0.22, -0.09, 0.09, 0.15], [0.39, -0.04, 0.085, -0.15], [0.5, 0.055, 0.075, -0.45]],
                nose: -0.37, girth: 0.105, rump: 0.24, tail: [0.26, 0.31, 0.05], head: Some([0.042, -0.6, 0.9]),
            },
            Outline::Goose => Self {
                wing: [[0.02, -0.05, 0.11, 0.0], [0.22, -0.08, 0.095, 0.05], [0.4, -0.04, 0.08, -0.2], [0.5, 0.04, 0.065, -0.6]],
                nose: -0.39, girth: 0.066, rump: 0.2, tail: [0.23, 0.255, 0.04], head: Some([0.024, -0.85, -0.9]),
            },
            _ => Self {
                wing: [[0.03, -0.11, 0.13, 0.0], [0.22, -0.155, 0.15, 0.12], [0.42, -0.11, 0.11, -0.1], [0.5, -0.03, 0.04, -0.5]],
                nose: -0.31, girth: 0.095, rump: 0.2, tail: [0.43, 0.37, 0.085], head: None,
            },
        }
    }
}

fn bird(outline: &Outline) -> Half {
    let BirdProportions { wing, nose, girth, rump, tail: [corner, middle, width], head } =
        BirdProportions::of(outline);
    let mut half = Half::default();

    // The camber lets each facet catch the light differently.
    for (pair, part) in wing.array_windows().zip([BodyPart::Arm, BodyPart::Hand, BodyPart::Hand]) {
        let [inner, outer] = pair.map(|[x, front, back, tone]| {
            [vertex(x, 0.018, front, tone, part), vertex(x, 0.0, back, tone - 0.12, part)]
        });
        half.quad(inner, outer);
    }

    // The body is four-sided: a back, a flank and a pale belly at the head and at the chest.
    let body = |x, y, z, tone| vertex(x, y, z, tone, BodyPart::Body);
    let ring =
        |z, r: f32| [body(0.0, r * 0.8, z, 0.0), body(r, 0.0, z, 0.1), body(0.0, -r * 1.1, z, 0.3)];
    let rings = match head {
        None => vec![ring(nose * 0.68, girth * 0.62), ring(nose * 0.12, girth)],
        Some([radius, tone, bill]) => {
            let of_head = |radii: f32, r: f32, tone| {
                ring(nose + radii * radius, r * radius).map(|corner| Vertex {
                    tone,
                    part: BodyPart::Head,
                    ..corner
                })
            };
            let (breast, chest) = (ring(-0.115, girth * 0.72), ring(-0.03, girth));
            vec![
                of_head(0.9, 0.35, bill),
                of_head(1.0, 0.5, tone),
                of_head(1.7, 1.05, tone),
                of_head(2.7, 0.75, tone),
                breast,
                chest,
                ring(rump * 0.5, girth * 0.75),
            ]
        }
    };
    let (front, back) = (rings[0], rings[rings.len() - 1]);
    let beak = vertex(
        0.0,
        if head.is_some() { -0.012 } else { 0.0 },
        nose,
        head.map_or(-0.5, |head| head[2]),
        front[0].part,
    );
    let end = body(0.0, 0.0, rump, 0.0);
    for side in 0..2 {
        for [one, next] in rings.array_windows() {
            half.quad([one[side], one[side + 1]], [next[side], next[side + 1]]);
        }
        half.0.extend([[beak, front[side], front[side + 1]], [end, back[side], back[side + 1]]]);
    }
    half.0.push([
        body(0.0, 0.0, rump * 0.2, 0.1),
        vertex(width, 0.0, corner, -0.3, BodyPart::TailEnd),
        vertex(0.0, 0.0, middle, -0.15, BodyPart::TailEnd),
    ]);
    let hip = |z| body(girth * 0.35, -girth * 0.6, z, -0.6);
    let shin = if head.is_some() { 0.04 } else { 0.02 };
    let reach = (girth * 1.1).max(corner.max(middle) * 0.37) + shin;
    half.0.push([
        hip(-0.012),
        hip(0.03),
        vertex(girth * 0.35, -reach * 0.93, -reach * 0.37, -0.6, BodyPart::Foot),
    ]);
    half
}
