//! The surface of a sphere or a capsule as flat quads, for the voxeliser.

use std::f32::consts::FRAC_PI_8;

use bevy_math::{Quat, Vec2, Vec3, Vec3Swizzles};

/// How far the quads may lie inside the true surface, as a share of the reach that is asked for.
const TOLERANCE: f32 = 0.01;

/// The most times that a quad is halved.
const MAX_DEPTH: u32 = 12;

pub(super) struct Capsule {
    pub rotation: Quat,
    /// The local offset from the middle to the centre of the upper end. It is zero for a sphere.
    pub core: Vec3,
    pub radius: f32,
}

impl Capsule {
    /// Visits quads that cover all of the surface within `reach` of the vertical line through a point.
    pub fn visit_quads(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 4])) {
        // A quad that spans an angle sags by about the square of half that angle.
        let mut sag = self.radius * FRAC_PI_8 * FRAC_PI_8 / 4.0;
        let mut depth = 0;
        while sag > reach * TOLERANCE && depth < MAX_DEPTH {
            (sag, depth) = (sag / 4.0, depth + 1);
        }
        for (ring, around) in
            (0..9_u8).flat_map(|ring| (0..16_u8).map(move |around| (ring, around)))
        {
            let corner = Vec2::new(ring.into(), around.into());
            self.split((corner, 1.0), depth, (point.xz(), reach + 2.0 * sag), visit);
        }
    }

    /// Halves a patch `depth` times, and skips the parts that are not near a spot on the map.
    fn split(
        &self,
        (corner, side): (Vec2, f32),
        depth: u32,
        near @ (spot, reach): (Vec2, f32),
        visit: &mut dyn FnMut([Vec3; 4]),
    ) {
        let offsets = [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X];
        let quad = offsets.map(|offset| self.vertex(corner + offset * side));
        let bulge = self.radius * (side * FRAC_PI_8) * (side * FRAC_PI_8) / 2.0;
        let [min, max] =
            [Vec3::min, Vec3::max].map(|pick| quad.into_iter().fold(quad[0], pick).xz());
        if (min - spot).max(spot - max).max_element() > reach + bulge {
            return;
        }
        if depth == 0 {
            return visit(quad);
        }
        for offset in offsets {
            self.split((corner + offset * side / 2.0, side / 2.0), depth - 1, near, visit);
        }
    }

    /// The point on a ring from 0 at the bottom to 9 at the top, and from 0 to 16 of the way round.
    /// Rings 4 to 5 are the straight part.
    fn vertex(&self, Vec2 { x: ring, y: around }: Vec2) -> Vec3 {
        let along = (ring - 4.0).clamp(0.0, 1.0);
        let (up, out) = libm::sincosf((ring - along - 4.0) * FRAC_PI_8);
        let (x, z) = libm::sincosf(around % 16.0 * FRAC_PI_8);
        let end = self.core * (2.0 * along - 1.0);
        self.rotation * (Vec3::new(x * out, up, z * out) * self.radius + end)
    }
}
