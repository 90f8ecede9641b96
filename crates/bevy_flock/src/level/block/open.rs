//! Moving a block of boids that are near no solid.
//!
//! The results match [`Surroundings::travel`], which still handles any move that meets something.

use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::SimdLevel;

use crate::{
    level::{
        block::land::NONE,
        floors::footing::STEP_HEIGHT_FACTOR,
        query::surroundings::{KNEE_HEIGHT, SLOPE_SPAN, Surroundings},
        store::{Level, solids::RAY_SLACK},
    },
    profile::rules::habitat::{Habitat, Medium},
    simd::{Floats, Limits, Mask, vectors::Vectors},
};

/// How far a walker may be above or below the ground and still count as on it. A move stays on the
/// fast path if it starts and ends this near to where the slope predicts.
const GROUND_TOLERANCE: f32 = 0.1;

/// How many times as long as its path a walker's move may be, where the ground is steeper than the
/// measured slope.
pub(in crate::level) const MAX_OVERSHOOT: f32 = 1.015;

/// The moves of a block, in metres and on every axis.
#[derive(Clone, Copy)]
pub(crate) struct Moves<S: Simd> {
    pub from: Vectors<S>,
    pub path: Vectors<S>,
    pub velocity: Vectors<S>,
    pub bank: Floats<S>,
    /// Where each move ends: at the end of its path, unless the boid has been put on the floor.
    pub to: Vectors<S>,
}

/// A capsule that must be clear of solids. Its `ends` are relative to a boid's position.
#[derive(Clone, Copy)]
pub(crate) struct ClearanceCapsule {
    pub ends: [Vec3; 2],
    pub radius: f32,
    /// Whether the boid tests the capsule with rays, which may stop a little short, or else by distances.
    is_for_rays: bool,
}

impl ClearanceCapsule {
    /// The clearance to give the [`Sweeps`](super::sweeps::Sweeps) that cover the capsule. They add room for rays.
    #[inline]
    pub fn sweep_clearance(&self) -> f32 {
        if self.is_for_rays { self.radius } else { self.radius / RAY_SLACK }
    }
}

impl Level {
    /// Whether boids with this habitat stand on solids wherever they are.
    #[inline]
    pub fn leaves_no_open_ground(&self, habitat: &Habitat) -> bool {
        habitat.has_feet()
            && self.geometry.up != Vec3::ZERO
            && self.has_solids()
            && self.heights.is_none()
    }

    /// The room that a boid with this habitat needs to take the fast path, beyond its path's length
    /// and its skin width.
    #[inline]
    pub fn clearance_capsule(&self, habitat: &Habitat) -> ClearanceCapsule {
        let (up, push) = (self.geometry.up, self.solids.longest_push);
        let has_feet = habitat.has_feet() && up != Vec3::ZERO;
        let (ends, radius) = match habitat.medium {
            // The balls at the two ends hold the walker's legs and its body.
            _ if has_feet => (
                [up * (habitat.step_height * STEP_HEIGHT_FACTOR / 2.0), up * habitat.waist()],
                habitat.collision_radius() * STEP_HEIGHT_FACTOR + GROUND_TOLERANCE,
            ),
            Medium::Ground => ([Vec3::ZERO; 2], KNEE_HEIGHT + 2.0 * GROUND_TOLERANCE),
            _ => ([Vec3::ZERO; 2], 0.0),
        };
        ClearanceCapsule { ends, radius: radius + push, is_for_rays: !has_feet }
    }
}

impl Surroundings<'_> {
    /// [`GROUND_TOLERANCE`], for the boid's size.
    #[inline]
    pub(in crate::level) fn ground_tolerance(&self) -> f32 {
        GROUND_TOLERANCE * self.habitat.fineness()
    }

    /// Finishes those moves among `lanes` that meet nothing, and returns their lanes. The values
    /// left in the other lanes are meaningless.
    #[inline(always)]
    pub fn travel_in_open<S: Simd>(
        &self,
        level: SimdLevel,
        moves: &mut Moves<S>,
        mut lanes: u64,
    ) -> u64 {
        if self.level.leaves_no_open_ground(self.habitat) {
            return self.strides(level, moves, lanes);
        } else if self.is_walking() {
            return self.walk_in_open(moves, lanes);
        }
        lanes &= self.enclosed_lanes(moves.to);
        if self.level.has_land() {
            lanes &= moves.to.y.simd_le(self.open_ceiling()).to_bitmask();
            let ground = self.level.grounds(moves.to, lanes);
            lanes &= moves.to.y.simd_ge(self.floors(ground)).to_bitmask();
            lanes = self.fit_lanes(moves.to, Some(ground), Floats::splat(ground.simd, 0.0), lanes);
        }
        lanes
    }

    /// The `lanes` in which [`unfitness_ahead`](Self::unfitness_ahead) can ignore solids, provided
    /// that the land ahead is fit.
    #[inline(always)]
    pub fn landbound_lanes<S: Simd>(&self, points: Vectors<S>, lanes: u64) -> u64 {
        if !(self.has_feet() && self.level.has_solids()) {
            return lanes;
        }
        lanes
            & (points.y - self.level.grounds(points, lanes))
                .abs()
                .simd_le(self.ground_tolerance())
                .to_bitmask()
    }

    /// The lanes whose points no wall stops, and that have not crossed a wrapping edge.
    #[inline(always)]
    pub(super) fn enclosed_lanes<S: Simd>(&self, points: Vectors<S>) -> u64 {
        let mut lanes = !0;
        if let Some(wrap) = &self.geometry().wrap {
            lanes &= wrap.holds(points).to_bitmask();
        }
        for walls in self.walls() {
            lanes &= walls.holds(points, self.wall_axes()).to_bitmask();
        }
        lanes
    }

    #[inline(never)]
    fn walk_in_open<S: Simd>(&self, moves: &mut Moves<S>, lanes: u64) -> u64 {
        moves.bank.simd.vectorize(
            #[inline(always)]
            || {
                let (from, zero) = (moves.from, Floats::splat(moves.bank.simd, 0.0));
                let (ground, mut lanes) = (self.level.grounds(from, lanes), lanes);
                let has_ground = ground.simd_gt(NONE);
                // The lanes that stay where they are, on ground whose slope is known to be fit.
                let mut still = 0;
                if self.is_walker_in_3d() {
                    let slope = self.slopes(from, lanes);
                    moves.path = tilt(moves.path, slope);
                    self.lean_lanes(slope, moves);
                    moves.to = from + moves.path;
                    moves.to.y = moves.to.y.when_or(has_ground, from.y);
                    moves.velocity.y = moves.velocity.y.when_or(has_ground, 0.0);
                    let is_still = moves.to.x.simd_eq(from.x) & moves.to.z.simd_eq(from.z);
                    still = is_still.to_bitmask() & self.gentle_lanes(slope);
                    lanes &= (!has_ground
                        | (from.y - ground).abs().simd_le(self.ground_tolerance()))
                    .to_bitmask();
                    if self.has_feet() && self.level.has_solids() {
                        // With no ground, there may be a floor far below.
                        lanes &= has_ground.to_bitmask();
                    }
                }
                let to = moves.to;
                lanes &= self.enclosed_lanes(to);
                if !self.level.has_land() {
                    return lanes;
                }
                let start = self.floors(ground);
                let ground = ground.when_or(
                    Mask::from_bitmask(zero.simd, still),
                    self.level.grounds(to, lanes & !still),
                );
                let (floor, steepest) = (self.floors(ground), self.habitat.max_slope);
                let is_gentle = (floor - start)
                    .abs()
                    .simd_le(steepest * (from - to).length().at_least(SLOPE_SPAN));
                let is_plain = is_gentle
                    & (floor - to.y)
                        .abs()
                        .simd_le(self.ground_tolerance() + self.extra_height_tolerance());
                lanes &= (is_plain | floor.simd_eq(NONE) & start.simd_eq(NONE)).to_bitmask();
                if self.is_walker_in_3d() {
                    let made = Vectors { y: floor - start, ..moves.path }.length_squared();
                    let is_long = made.simd_gt(
                        moves.path.length_squared() * MAX_OVERSHOOT
                            + 1e-7 * self.habitat.fineness() * self.habitat.fineness(),
                    );
                    lanes &= !is_long.to_bitmask();
                }
                moves.to.y = floor.when_or(floor.simd_gt(NONE), to.y);
                lanes = self.lanes_with_right_water(to, Some(ground), zero, lanes);
                lanes & (still | self.gentle_lanes(self.slopes(to, lanes & !still)))
            },
        )
    }

    /// Tilts the velocities to the slope of the floor, and banks the walkers with it.
    #[inline(always)]
    pub(super) fn lean_lanes<S: Simd>(&self, slope: [Floats<S>; 2], moves: &mut Moves<S>) {
        moves.velocity = tilt(moves.velocity, slope);
        let side = self.geometry().sides(moves.velocity);
        let drop = -(side.x * slope[0] + side.z * slope[1]).at_least(-1.0).at_most(1.0);
        moves.bank = drop / (1.0 + 0.28 * drop * drop);
    }

    /// In a plane, height plays no part in collisions, so any rise of the floor stays on the fast
    /// path.
    fn extra_height_tolerance(&self) -> f32 {
        if self.geometry().up == Vec3::ZERO { f32::MAX } else { 0.0 }
    }
}

#[inline(always)]
fn tilt<S: Simd>(vector: Vectors<S>, [x, z]: [Floats<S>; 2]) -> Vectors<S> {
    Vectors { y: vector.x * x + vector.z * z, ..vector }.normalize_or_zero() * vector.length()
}
