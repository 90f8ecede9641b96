//! The broad phase for a block of boids: which solids each boid can skip.

use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::{SimdLevel, dispatch};

use crate::{
    level::store::{
        Level,
        bounds_index::BoundingVolume,
        solids::{RAY_SLACK, Solid},
    },
    profile::rules::habitat::Habitat,
    simd::{
        Floats, LANES, Mask, lanes,
        vectors::{Stored, Vectors, each_axis},
    },
    space::geometry::SANE,
};

/// Paths that are farther apart than this, in metres, look for their solids separately.
pub(crate) const WIDEST: f32 = 30.0;

/// For each lane, a sphere swept along a straight path. Points are in metres, on the axes in use
/// and inside a wrapping world.
pub(crate) struct Sweeps {
    pub simd: SimdLevel,
    pub from: Stored,
    pub path: Stored,
    pub radius: [f32; LANES],
}

impl Sweeps {
    /// The sweeps of rays with this `clearance`, padded for rays that stop short of it and for
    /// rounding.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: SimdLevel,
        from: Vectors<S>,
        path: Vectors<S>,
        clearance: impl SimdInto<Floats<S>, S>,
    ) -> Self {
        let rounding = (from.x.abs() + from.y.abs() + from.z.abs()) * 2e-6 + 1e-3;
        let radius = clearance.simd_into(from.x.simd) * RAY_SLACK + rounding;
        Self { simd, from: from.store(), path: path.store(), radius: radius.to_array() }
    }

    /// The `lanes` that start within `reach` of the first of them, and the bounds of their sweeps.
    fn nearby_group(&self, lanes: u64, reach: f32) -> (u64, BoundingVolume) {
        let first = lanes.trailing_zeros() as usize % LANES;
        dispatch!(self.simd, simd => {
            let (from, path) = (Vectors::load(simd, &self.from), Vectors::load(simd, &self.path));
            let group = (from - self.from.get(first)).is_within(reach).to_bitmask() & lanes | 1 << first;
            let radius = Floats::load_array(simd, self.radius);
            (group, bounds_of_boxes(from + path * 0.5, each_axis!(|path| path.abs() * 0.5 + radius), group))
        })
    }
}

/// The bounds of the boxes in these `lanes`, which have these `centres` and half sizes.
#[inline(always)]
pub(crate) fn bounds_of_boxes<S: Simd>(
    centres: Vectors<S>,
    halves: Vectors<S>,
    lanes: u64,
) -> BoundingVolume {
    let (is_active, far) =
        (Mask::from_bitmask(centres.x.simd, lanes), Floats::splat(centres.x.simd, f32::MAX));
    let low = each_axis!(|centres, halves| is_active.select(centres - halves, far));
    let high = each_axis!(|centres, halves| is_active.select(centres + halves, -far));
    let low = Vec3::new(low.x.reduce_min(), low.y.reduce_min(), low.z.reduce_min()) * 0.5;
    let high = Vec3::new(high.x.reduce_max(), high.y.reduce_max(), high.z.reduce_max()) * 0.5;
    BoundingVolume::round(low + high, high - low, (high - low).length() * 1.001)
}

/// A solid on one side of the edges of a wrapping world.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub(in crate::level) solid: &'a Solid,
    /// What is added to a point to bring it to that side.
    pub(in crate::level) shift: Vec3,
    #[cfg(feature = "test_hooks")]
    is_always_touched: bool,
}

impl Candidate<'_> {
    /// The `lanes` whose sweeps may touch the solid. No lane's answer depends on another's.
    #[inline]
    pub fn touches(&self, sweeps: &Sweeps, lanes: u64) -> u64 {
        #[cfg(feature = "test_hooks")]
        if self.is_always_touched {
            return lanes;
        }
        self.solid.surface.touches(sweeps, self.solid.ball.centre - self.shift, lanes) & lanes
    }

    /// The lanes, out of `among`, in which a walker may find more of the solid than floor within its reach.
    pub fn unless_all_floor(
        &self,
        (points, reaches): (&Stored, &[f32; LANES]),
        habitat: &Habitat,
        among: u64,
    ) -> u64 {
        if !habitat.has_feet() || among == 0 {
            return among;
        }
        let is_all_floor = |(point, spread): (Vec3, f32), reach| {
            self.solid.is_all_floor((point + self.shift, spread), reach, habitat.max_slope)
        };
        // In open country, one question answers for all.
        let longest = lanes(among).map(|lane| reaches[lane]).fold(0.0, f32::max);
        if is_all_floor(points.first_and_spread(among), longest) {
            return 0;
        }
        let open =
            lanes(among).filter(|&lane| is_all_floor((points.get(lane), 0.0), reaches[lane]));
        open.fold(among, |rest, lane| rest & !(1 << lane))
    }
}

impl Level {
    /// Calls `visit` with each solid that the sweeps in `lanes` may come near, and with the lanes
    /// concerned. A solid may come more than once, but not for the same lane.
    pub fn candidates<'a>(
        &'a self,
        sweeps: &Sweeps,
        mut lanes: u64,
        visit: &mut dyn FnMut(Candidate<'a>, u64),
    ) {
        // Narrow groups find fewer solids, unless there is only one to find.
        let is_one = self.solids.index.len() == 1 && self.geometry.wrap.is_none();
        while lanes != 0 && self.has_solids() {
            let (group, bounds) = sweeps.nearby_group(lanes, if is_one { SANE } else { WIDEST });
            self.solids.index.meeting(&self.geometry, bounds, |solid, shift| {
                visit(
                    Candidate {
                        solid,
                        shift,
                        #[cfg(feature = "test_hooks")]
                        is_always_touched: self.takes_no_shortcuts,
                    },
                    group,
                );
            });
            lanes &= !group;
        }
    }
}
