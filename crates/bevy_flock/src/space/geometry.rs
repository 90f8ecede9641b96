//! The geometry of one step, in metres: which axes exist, and how the world wraps.

use bevy_math::{Vec3, Vec3A};
use fearless_simd::prelude::*;
use flock_kdtree::Probe;

use crate::{
    simd::{
        Floats, Limits, Mask,
        vectors::{Vectors, each_axis},
    },
    space::settings::{Bounds, FlockSettings, Space},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    pub settings: FlockSettings,
    /// One on each axis in use.
    pub axes: Vec3,
    /// The vertical, or zero in a plane.
    pub up: Vec3,
    /// The bounds in metres.
    pub bounds: Bounds,
    pub wrap: Option<Wrap>,
    /// Metres per world unit on each axis in use.
    pub scale: Vec3,
}

impl Default for Geometry {
    fn default() -> Self {
        Self::new(FlockSettings::default())
    }
}

impl Geometry {
    pub fn new(settings: FlockSettings) -> Self {
        let axes = settings.space.axes();
        let bounds = settings.bounds.scaled(settings.length_unit.recip());
        Self {
            settings,
            axes,
            up: if settings.space == Space::Xyz { Vec3::Y } else { Vec3::ZERO },
            bounds,
            wrap: Wrap::of(bounds, axes),
            scale: axes * settings.length_unit.recip(),
        }
    }

    /// Converts a vector from world units to metres, and flattens it onto the axes in use.
    #[inline]
    pub fn metres(&self, vector: Vec3) -> Vec3 {
        vector * self.scale
    }

    /// Converts a point like [`metres`](Self::metres), and brings it inside a wrapping world. The
    /// result is called a located point.
    #[inline]
    pub fn locate(&self, point: Vec3) -> Vec3 {
        self.wrapped(self.metres(point))
    }

    /// A point in metres, brought inside the world if that wraps.
    #[inline]
    pub fn wrapped(&self, point: Vec3) -> Vec3 {
        self.wrap.map_or(point, |wrap| wrap.inside(point))
    }

    /// The search for what is within `radius` of `point`, both in world units.
    pub fn probe(&self, point: Vec3, radius: f32) -> Probe {
        let radius =
            if radius >= 0.0 { self.limit_range(radius / self.settings.length_unit) } else { -1.0 };
        Probe::at(self.locate(point).into()).within(radius)
    }

    /// The shortest offset from one located point to another, which may cross a wrapping edge.
    #[inline]
    pub fn offset(&self, from: Vec3, to: Vec3) -> Vec3 {
        match &self.wrap {
            None => to - from,
            Some(wrap) => wrap.shortest(to - from),
        }
    }

    /// The shortest equivalents, in a wrapping world, of these `offsets` between located points.
    #[inline(always)]
    pub fn shortest<S: Simd>(&self, offsets: Vectors<S>) -> Vectors<S> {
        let Some(Wrap { size, half, .. }) = self.wrap else { return offsets };
        each_axis!(|offsets, size, half| {
            let turn = Floats::splat(offsets.simd, size).copysign(offsets);
            (offsets - turn).when_or(offsets.abs().simd_gt(half), offsets)
        })
    }

    /// The horizontal directions to the right of `headings`.
    #[inline(always)]
    pub fn sides<S: Simd>(&self, headings: Vectors<S>) -> Vectors<S> {
        let (Vectors { x, y, z }, simd) = (headings, headings.x.simd);
        let zero = Floats::splat(simd, 0.0);
        let right = match self.settings.space {
            Space::Xy => Vectors { x: y, y: -x, z: zero },
            _ => Vectors { x: -z, y: zero, z: x },
        };
        let (unit, exists) = right.try_normalize();
        unit.when_or(exists, Vectors::splat(simd, Vec3::X))
    }

    /// `range`, cut down so that nothing is seen twice round a wrapping world.
    #[inline]
    pub fn limit_range(&self, range: f32) -> f32 {
        self.wrap.map_or(range, |wrap| range.min(wrap.half.min_element() * 0.9999))
    }

    /// Calls `visit` with each copy of `point` that lies outside a wrapping world, but within
    /// `reach` of its edges.
    #[inline]
    pub fn images(&self, point: Vec3, reach: f32, mut visit: impl FnMut(Vec3)) {
        self.shifts(point, reach, |shift| visit(point + shift));
    }

    /// Like [`images`](Self::images), but gives the offset from `point` to each copy.
    #[inline]
    pub fn shifts(&self, point: Vec3, reach: f32, visit: impl FnMut(Vec3)) {
        if let Some(wrap) = &self.wrap {
            wrap.shifts(point, reach, visit);
        }
    }

    /// The horizontal direction to the right of `heading`.
    #[inline]
    pub fn side(&self, heading: Vec3) -> Vec3 {
        let Vec3 { x, y, z } = heading;
        let right = if self.settings.space == Space::Xy {
            Vec3::new(y, -x, 0.0)
        } else {
            Vec3::new(-z, 0.0, x)
        };
        right.normalize_or(Vec3::X)
    }

    /// `vector` without its vertical part.
    #[inline]
    pub fn horizontal(&self, vector: Vec3) -> Vec3 {
        vector * (Vec3::ONE - self.up)
    }
}

/// A wrapping box, in any unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wrap {
    min: Vec3,
    /// Zero on an axis that does not wrap.
    size: Vec3,
    /// Infinite on an axis that does not wrap.
    half: Vec3,
}

impl Wrap {
    pub fn of(bounds: Bounds, axes: Vec3) -> Option<Self> {
        let Bounds::Wrap { min, max } = bounds else { return None };
        let size = (max - min) * axes;
        Some(Self {
            min,
            size,
            half: Vec3::select(size.cmpgt(Vec3::ZERO), size / 2.0, Vec3::INFINITY),
        })
    }

    /// Wraps a point into the box.
    #[inline]
    pub fn inside(&self, point: Vec3) -> Vec3 {
        let beyond = point.cmplt(self.min) | point.cmpgt(self.min + self.size);
        let outside = beyond & self.size.cmpgt(Vec3::ZERO);
        if !outside.any() {
            return point;
        }
        Vec3::select(outside, self.min + (point - self.min).rem_euclid(self.size), point)
    }

    /// The lanes whose points [`inside`](Self::inside) would leave unchanged.
    #[inline(always)]
    pub fn holds<S: Simd>(&self, points: Vectors<S>) -> Mask<S> {
        let wraps = self.size.cmpgt(Vec3::ZERO);
        let max = Vec3::select(wraps, self.min + self.size, Vec3::MAX);
        points.is_between(Vec3::select(wraps, self.min, Vec3::MIN), max)
    }

    #[inline]
    fn shortest(&self, offset: Vec3) -> Vec3 {
        offset - Vec3::select(offset.abs().cmpgt(self.half), self.size.copysign(offset), Vec3::ZERO)
    }

    #[inline]
    fn shifts(&self, point: Vec3, reach: f32, mut visit: impl FnMut(Vec3)) {
        // The slack covers the rounding of a shifted point.
        let reach = Vec3::splat(reach) + (self.size + self.min.abs()) * 1e-6;
        let wraps = self.size.cmpgt(Vec3::ZERO);
        let low = (point - self.min).cmple(reach) & wraps;
        let high = (self.min + self.size - point).cmple(reach) & wraps;
        if !(low | high).any() {
            return;
        }
        let turns = |axis| -i32::from(high.test(axis))..=i32::from(low.test(axis));
        for x in turns(0) {
            for y in turns(1) {
                for z in turns(2).filter(|&z| (x, y, z) != (0, 0, 0)) {
                    visit(self.size * Vec3::new(x as f32, y as f32, z as f32));
                }
            }
        }
    }
}

/// The largest magnitude that is accepted. The square of a number up to this is finite in any
/// length unit.
pub(crate) const SANE: f32 = 1e12;

/// A `path` that is cut to a `length`, even if its own would overflow. It is `None` unless the path is finite.
pub(crate) fn shortened(path: Vec3, length: f32) -> Option<Vec3> {
    path.is_finite().then(|| path.as_dvec3().clamp_length_max(length.into()).as_vec3())
}

/// Whether a vector is finite, and no part of it is beyond [`SANE`].
#[inline]
pub(crate) fn is_sane(vector: impl Into<Vec3A>) -> bool {
    vector.into().abs().cmple(Vec3A::splat(SANE)).all()
}
