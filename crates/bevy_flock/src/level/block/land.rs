//! Floors, ceilings and slopes for a block of boids. A missing floor is infinitely low.

use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    level::{
        block::sweeps::bounds_of_boxes,
        query::surroundings::{MAX_SURFACE_DROP, MIN_SWIM_DEPTH, SLOPE_SPAN, Surroundings},
        store::{Level, bounds_index::BoundingVolume},
    },
    profile::rules::habitat::Medium,
    simd::{
        Floats, LANES, Limits, lanes,
        vectors::{Stored, Vectors},
    },
    space::geometry::SANE,
};

pub(in crate::level) const NONE: f32 = f32::NEG_INFINITY;

/// The surroundings of the boids in some lanes.
pub(crate) enum Land<'a> {
    /// The boids in the masked lanes share one `Surroundings`, and are [clear of
    /// basins](Level::is_clear_of_basins).
    Open(Surroundings<'a>, u64),
    /// Each boid is asked about separately, with its lane.
    Each(Vec<(usize, Surroundings<'a>)>),
}

impl<'a> Land<'a> {
    #[inline]
    pub fn new(is_open: bool, all: u64, around: &dyn Fn(usize) -> Surroundings<'a>) -> Self {
        match is_open {
            true => Self::Open(around(0), all),
            false => Self::Each(lanes(all).map(|lane| (lane, around(lane))).collect()),
        }
    }

    /// [`Surroundings::floor`].
    #[inline(always)]
    pub fn floor<S: Simd>(&self, points: Vectors<S>) -> Floats<S> {
        match self {
            Self::Open(around, all) => around.floors(around.level.grounds(points, *all)),
            Self::Each(all) => {
                ask(all, points, |around, point, _| around.floor(point).unwrap_or(NONE))
            }
        }
    }

    /// [`Surroundings::ceiling`].
    #[inline(always)]
    pub fn ceiling<S: Simd>(&self, points: Vectors<S>) -> Floats<S> {
        match self {
            Self::Open(around, _) => Floats::splat(points.x.simd, around.open_ceiling()),
            Self::Each(all) => ask(all, points, |around, point, _| around.ceiling(point)),
        }
    }

    /// [`Surroundings::base`].
    #[inline(always)]
    pub fn base<S: Simd>(&self, points: Vectors<S>, homes: Floats<S>) -> Floats<S> {
        let (around, all) = match self {
            Self::Open(around, all) => (around, *all),
            Self::Each(all) => {
                let homes = homes.to_array();
                return ask(all, points, |around, point, lane| {
                    around.base(point, homes[lane]).unwrap_or(NONE)
                });
            }
        };
        let sea = Floats::splat(homes.simd, around.sea().unwrap_or(NONE));
        if around.habitat.medium == Medium::Water {
            return sea;
        }
        let ground = around.level.grounds(points, all);
        let is_at_sea = ground.simd_gt(NONE) | sea.simd_gt(homes);
        around.floors(ground).when_or(is_at_sea, NONE)
    }
}

/// Answers a query one lane at a time.
#[inline(always)]
fn ask<S: Simd>(
    all: &[(usize, Surroundings)],
    points: Vectors<S>,
    answer: impl Fn(&Surroundings, Vec3, usize) -> f32,
) -> Floats<S> {
    #[inline(never)]
    fn each(
        all: &[(usize, Surroundings)],
        points: &Stored,
        answer: &dyn Fn(&Surroundings, Vec3, usize) -> f32,
    ) -> [f32; LANES] {
        let mut answers = [0.0; LANES];
        all.iter()
            .for_each(|(lane, around)| answers[*lane] = answer(around, points.get(*lane), *lane));
        answers
    }
    Floats::load_array(points.x.simd, each(all, &points.store(), &answer))
}

impl Level {
    /// Whether no water but the sea is within `reach` of the points in these `lanes`, measured
    /// horizontally.
    #[inline(always)]
    pub fn is_clear_of_basins<S: Simd>(
        &self,
        points: Vectors<S>,
        reach: Floats<S>,
        lanes: u64,
    ) -> bool {
        let on_the_map = points * Vec3::new(1.0, 0.0, 1.0);
        !(self.takes_no_shortcuts()
            || self.has_basins()
                && self.is_basin_near(bounds_of_boxes(
                    on_the_map,
                    Vectors::all(reach + SLOPE_SPAN),
                    lanes,
                )))
    }

    fn is_basin_near(&self, bounds: BoundingVolume) -> bool {
        let mut is_near = false;
        self.waters.basins.meeting(&self.geometry, bounds, |_, _| is_near = true);
        is_near
    }

    /// [`ground`](Self::ground) for these `lanes`. The other lanes get no ground.
    #[inline(always)]
    pub(in crate::level) fn grounds<S: Simd>(&self, points: Vectors<S>, lanes: u64) -> Floats<S> {
        let (unit, mut heights) = (self.geometry.settings.length_unit, [NONE; LANES]);
        if let Some(terrain) = &self.heights {
            terrain.fill(
                &[(points.x * unit).to_array(), (points.z * unit).to_array()],
                lanes,
                &mut heights,
            );
        }
        let heights = Floats::load_array(points.x.simd, heights);
        (heights / unit).when_or(heights.abs().simd_le(SANE), NONE)
    }
}

/// These methods are valid only for points that are [clear of basins](Level::is_clear_of_basins).
impl Surroundings<'_> {
    #[inline]
    pub(in crate::level) fn sea(&self) -> Option<f32> {
        self.level.waters.sea.filter(|_| self.has_sea)
    }

    #[inline]
    pub(in crate::level) fn open_ceiling(&self) -> f32 {
        self.sea().filter(|_| self.habitat.medium == Medium::Water).unwrap_or(f32::INFINITY)
    }

    /// The floors where the ground is at these heights.
    #[inline(always)]
    pub(in crate::level) fn floors<S: Simd>(&self, grounds: Floats<S>) -> Floats<S> {
        grounds.at_least(self.sea().filter(|_| self.habitat.medium == Medium::Air).unwrap_or(NONE))
    }

    /// The floor's rise per metre along X and Z, in some lanes.
    #[inline(always)]
    pub(in crate::level) fn slopes<S: Simd>(
        &self,
        points: Vectors<S>,
        lanes: u64,
    ) -> [Floats<S>; 2] {
        let mut rises = [Floats::splat(points.x.simd, 0.0); 2];
        if self.level.heights.is_some() {
            for (rise, axis) in rises.iter_mut().zip([Vec3::X, Vec3::Z]) {
                let ahead =
                    self.floors(self.level.grounds(points - axis * SLOPE_SPAN * -0.5, lanes));
                let behind =
                    self.floors(self.level.grounds(points - axis * SLOPE_SPAN * 0.5, lanes));
                *rise = ((ahead - behind) / SLOPE_SPAN)
                    .when_or(ahead.simd_gt(NONE) & behind.simd_gt(NONE), 0.0);
            }
        }
        rises
    }

    /// The `lanes` whose [`unfitness`](Self::unfitness) is zero. Pass the `ground` at the points if
    /// it is known already.
    #[inline(always)]
    pub fn fit_lanes<S: Simd>(
        &self,
        points: Vectors<S>,
        ground: Option<Floats<S>>,
        spare: Floats<S>,
        lanes: u64,
    ) -> u64 {
        let lanes = self.lanes_with_right_water(points, ground, spare, lanes);
        if self.is_walking() {
            lanes & self.gentle_lanes(self.slopes(points, lanes))
        } else {
            lanes
        }
    }

    /// The lanes whose slopes the boid can walk on.
    #[inline(always)]
    pub(super) fn gentle_lanes<S: Simd>(&self, [x, z]: [Floats<S>; 2]) -> u64 {
        (x * x + z * z).sqrt().simd_le(self.habitat.max_slope).to_bitmask()
    }

    /// The `lanes` that have enough water for a swimmer, or little enough for a walker.
    #[inline(always)]
    pub(super) fn lanes_with_right_water<S: Simd>(
        &self,
        points: Vectors<S>,
        ground: Option<Floats<S>>,
        spare: Floats<S>,
        mut lanes: u64,
    ) -> u64 {
        let sea = match self.habitat.medium {
            Medium::Water => self.sea(),
            Medium::Ground => self.level.waters.sea,
            Medium::Air => None,
        };
        if let Some(sea) = sea {
            let depth = sea
                - match ground {
                    Some(known) => known,
                    None => self.level.grounds(points, lanes),
                };
            let is_fit = if self.habitat.medium == Medium::Water {
                let highest = if self.geometry().up == Vec3::ZERO {
                    f32::INFINITY
                } else {
                    sea + MAX_SURFACE_DROP
                };
                (spare + MIN_SWIM_DEPTH).simd_le(depth) & points.y.simd_le(highest)
            } else {
                (depth + (spare - self.habitat.wade_depth)).simd_le(0.0)
                    | depth.simd_eq(f32::INFINITY)
            };
            lanes &= is_fit.to_bitmask();
        }
        lanes
    }
}
