//! Boxes of walls that hold boids in: the edges of the world, and the pen of a flock.

use bevy_math::{Mat3, Vec3};
use bevy_transform::components::GlobalTransform;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::habitat::Medium,
    quantity::InvalidValue,
    simd::{
        Limits, Mask,
        vectors::{Vectors, each_axis},
    },
    space::{
        geometry::{Geometry, SANE},
        settings::{Bounds, FlockSettings, Space},
    },
};

/// A turned box stops boids this far inside itself, so that rounding cannot take them out.
const INSET: f32 = 0.002;

#[derive(Clone, Copy)]
pub(crate) struct Enclosure {
    /// The box's corners before it is turned.
    pub min: Vec3,
    pub max: Vec3,
    pub margin: f32,
    /// The pivot that the box is turned about, and its local axes.
    turn: Option<(Vec3, Mat3)>,
}

impl Enclosure {
    /// An enclosure that holds everything.
    pub const ENDLESS: Self = Self { min: Vec3::MIN, max: Vec3::MAX, margin: 1.0, turn: None };

    pub(in crate::level) fn of_world(geometry: &Geometry) -> Option<Self> {
        let Bounds::Walls { min, max, margin } = geometry.bounds else { return None };
        let (min, max) = corners(min, max, geometry.settings.space);
        Some(Self { min, max, margin, turn: None })
    }

    /// The pen that a home with these `bounds` makes for boids of a `medium`, or what is wrong with it.
    pub fn pen(
        bounds: Bounds,
        home: GlobalTransform,
        medium: Medium,
        geometry: &Geometry,
    ) -> Result<Option<Self>, InvalidValue> {
        let FlockSettings { space, length_unit, .. } = geometry.settings;
        bounds.validate_as_pen(space)?;
        let Bounds::Walls { min, max, margin } = bounds else { return Ok(None) };
        let (centre, scale) = (home.translation(), length_unit.recip());
        let stays_upright = space != Space::Xyz || medium == Medium::Ground || min.y == max.y;
        let axes = local_axes(home, stays_upright.then_some(space.top()));
        let axes = axes.filter(|axes| !axes.abs_diff_eq(Mat3::IDENTITY, 1e-6));
        let (min, max) = corners((min + centre) * scale, (max + centre) * scale, space);
        Ok(Some(Self {
            min,
            max,
            margin: margin * scale,
            turn: axes.map(|axes| (centre * scale, axes)),
        }))
    }

    #[inline]
    pub fn is_turned(&self) -> bool {
        self.turn.is_some()
    }

    /// A point in the frame of `min` and `max`: with the box's rotation undone.
    #[inline]
    pub fn unturned(&self, point: Vec3) -> Vec3 {
        self.turn.map_or(point, |(centre, axes)| centre + axes.transpose() * (point - centre))
    }

    /// Converts a vector from the box's local axes to the world's.
    #[inline]
    pub fn turned(&self, vector: Vec3) -> Vec3 {
        self.turn.map_or(vector, |(_, axes)| axes * vector)
    }

    /// The lowest and the highest Y that the box reaches.
    #[inline]
    pub(in crate::level) fn heights(&self) -> (f32, f32) {
        let Some((centre, axes)) = self.turn else { return (self.min.y, self.max.y) };
        let middle = centre.y + axes.row(1).dot(self.min.midpoint(self.max) - centre);
        let half = axes.row(1).abs().dot(self.max - self.min) / 2.0;
        (middle - half, middle + half)
    }

    /// How far outside the box a point is along each local axis. Axes that are zero in `axes` give
    /// zero.
    #[inline]
    pub(in crate::level) fn excess(&self, point: Vec3, axes: Vec3) -> Vec3 {
        let local = self.unturned(point);
        (local - local.max(self.min).min(self.max)).abs() * axes
    }

    /// The lanes whose points are far enough inside that [`stop`](Self::stop) would leave them
    /// alone along these `axes`.
    #[inline(always)]
    pub(in crate::level) fn holds<S: Simd>(&self, points: Vectors<S>, axes: Vec3) -> Mask<S> {
        let ((mut min, mut max), mut points) = (self.inner_corners(), points);
        if let Some((centre, rotation)) = self.turn {
            let reach = (min.abs() + max.abs()).map(|reach| if reach < SANE { reach } else { 0.0 });
            let rounding = INSET + reach.max_element() * 1e-5;
            (min, max) = (min - centre + rounding, max - centre - rounding);
            points = (points - centre).transformed(rotation.transpose());
        }
        let is_held = axes.cmpgt(Vec3::ZERO);
        points.is_between(
            Vec3::select(is_held, min, Vec3::MIN),
            Vec3::select(is_held, max, Vec3::MAX),
        )
    }

    fn inner_corners(&self) -> (Vec3, Vec3) {
        let inset = ((self.max - self.min) / 2.0).min(Vec3::splat(INSET));
        if self.is_turned() { (self.min + inset, self.max - inset) } else { (self.min, self.max) }
    }

    /// Stops a boid at the walls along these `axes`, and reflects its velocity. A boid that comes
    /// `from` outside is not teleported back in, but may only come nearer.
    #[inline]
    pub(in crate::level) fn stop(
        &self,
        axes: Vec3,
        from: Option<Vec3>,
        to: &mut Vec3,
        velocity: &mut Vec3,
    ) {
        let (mut min, mut max) = self.inner_corners();
        if let Some(from) = from.map(|from| self.unturned(from)) {
            (min, max) = (min.min(from), max.max(from));
        }
        let local = self.unturned(*to);
        let inside = Vec3::select(axes.cmpgt(Vec3::ZERO), local.max(min).min(max), local);
        if inside == local {
            return;
        }
        let speeds = self.turn.map_or(*velocity, |(_, axes)| axes.transpose() * *velocity);
        let is_leaving = ((local - inside) * speeds).cmpgt(Vec3::ZERO);
        *velocity = self.turned(Vec3::select(is_leaving, -speeds, speeds));
        *to = if self.is_turned() { *to + self.turned(inside - local) } else { inside };
    }

    /// Folds a point into the box along these `axes`.
    pub(in crate::level) fn mirror_in(&self, point: Vec3, axes: Vec3) -> Vec3 {
        let ((min, max), local) = (self.inner_corners(), self.unturned(point));
        let inside = Vec3::select(axes.cmpgt(Vec3::ZERO), mirrored(local, min, max), local);
        if self.is_turned() { point + self.turned(inside - local) } else { inside }
    }
}

/// The corners of the room within some walls. In 3D, walls with no height are a fence: they have
/// no floor and no ceiling.
#[inline]
fn corners(min: Vec3, max: Vec3, space: Space) -> (Vec3, Vec3) {
    match space == Space::Xyz && min.y == max.y {
        true => (min.with_y(-SANE), max.with_y(SANE)),
        false => (min, max),
    }
}

/// The axes of a transform, without its scale. Given a `top` axis, only the rotation about it is
/// kept.
fn local_axes(transform: GlobalTransform, top: Option<Vec3>) -> Option<Mat3> {
    let [x, y] = [Vec3::X, Vec3::Y].map(|axis| transform.affine().transform_vector3(axis));
    let x = top.map_or(x, |top| x * (Vec3::ONE - top)).try_normalize()?;
    let z = match top {
        Some(Vec3::Z) => Vec3::Z,
        _ => x.cross(top.unwrap_or(y)).try_normalize()?,
    };
    Some(Mat3::from_cols(x, top.filter(|&top| top == Vec3::Y).unwrap_or(z.cross(x)), z))
}

/// Reflects a point off the faces of a box until it is inside.
pub(in crate::level) fn mirrored(point: Vec3, min: Vec3, max: Vec3) -> Vec3 {
    let size = (max - min).max(Vec3::splat(f32::MIN_POSITIVE));
    let mirrored = max - (((point - min).abs() % (size * 2.0)) - size).abs();
    Vec3::select(point.cmplt(min) | point.cmpgt(max), mirrored.max(min).min(max), point)
}

/// Stops a block of boids at the edges of the world, and reflects their velocities. It works in
/// world units, so that rounding cannot leave a boid outside. `walkers` is a mask of the lanes
/// whose height is set by the ground alone.
#[inline(always)]
pub(crate) fn stop_at_edges<S: Simd>(
    geometry: &Geometry,
    to: Vectors<S>,
    velocity: Vectors<S>,
    walkers: u64,
) -> (Vectors<S>, Vectors<S>) {
    let Bounds::Walls { min, max, .. } = geometry.settings.bounds else { return (to, velocity) };
    let (min, max) = corners(min, max, geometry.settings.space);
    let is_used = geometry.axes.cmpgt(Vec3::ZERO);
    let (min, max) = (Vec3::select(is_used, min, Vec3::MIN), Vec3::select(is_used, max, Vec3::MAX));
    let mut inside = each_axis!(|to, min, max| to.at_least(min).at_most(max));
    if geometry.up != Vec3::ZERO {
        inside.y = to.y.when_or(Mask::from_bitmask(to.y.simd, walkers), inside.y);
    }
    let velocity = each_axis!(|to, inside, velocity| (-velocity)
        .when_or(((to - inside) * velocity).simd_gt(0.0), velocity));
    (inside, velocity)
}
