//! [`Surroundings::stride`] for a block of walkers, with the same results.

use bevy_math::Vec3;
use fearless_simd::prelude::*;
use flock_kdtree::SimdLevel;

use crate::{
    level::{
        block::{open::Moves, sweeps::Sweeps},
        floors::footing::STEP_HEIGHT_FACTOR,
        query::surroundings::Surroundings,
        store::solids::{Column, Hit},
    },
    simd::{
        Floats, LANES, Limits, lanes,
        vectors::{Stored, Vectors},
    },
};

impl Surroundings<'_> {
    /// Finishes those moves among `lanes` that stay on open floor, and returns their lanes. It is for
    /// a level with no terrain.
    #[inline(never)]
    pub(super) fn strides<S: Simd>(
        &self,
        level: SimdLevel,
        moves: &mut Moves<S>,
        lanes: u64,
    ) -> u64 {
        let simd = moves.bank.simd;
        simd.vectorize(
            #[inline(always)]
            || {
                let (from, radius, top) =
                    (moves.from, self.habitat.collision_radius(), self.overhead());
                let (to, length) = (Vectors { y: from.y, ..moves.to }, moves.path.length());
                let farthest = from.x.abs().max(from.y.abs()).max(from.z.abs());
                let skin = (farthest * 1e-6).at_least(self.skin_width(Vec3::ZERO));
                let step = self.habitat.step_height * STEP_HEIGHT_FACTOR;
                let lanes =
                    lanes & length.simd_le(radius / 2.0).to_bitmask() & self.enclosed_lanes(to);
                let reach = radius + length.at_most(radius / 2.0).reduce_max() + skin.reduce_max();
                let column = Column { reach, depth: top + step, max_slope: self.steepest_stride() };
                let bounds = Sweeps::new(
                    level,
                    to + Vectors::splat(simd, Vec3::Y * (top - step) / 2.0),
                    Vectors::zero(simd),
                    skin + (reach + column.depth / 2.0 + self.level.solids.longest_push),
                );
                let (lanes, distances, normals) =
                    self.open_floors((&to.store(), &bounds), column, lanes);

                let normal = Vectors::load(simd, &normals);
                let height = from.y + top - Floats::load_array(simd, distances)
                    + skin * (0.75 + 0.25 / normal.y);
                let is_plain = (height - from.y).abs().simd_lt(step.min(radius / 4.0))
                    & (normal.y * self.habitat.waist()).simd_gt(radius)
                    & (height + self.habitat.wade_depth)
                        .simd_ge(self.level.waters.sea.unwrap_or(f32::MIN));
                self.lean_lanes([-normal.x / normal.y, -normal.z / normal.y], moves);
                moves.to.y = height;
                lanes & is_plain.to_bitmask()
            },
        )
    }

    /// Those of `all` lanes that have only open floor within their `bounds`, and the floors' hits.
    #[inline(never)]
    fn open_floors(
        &self,
        (feet, bounds): (&Stored, &Sweeps),
        column: Column,
        all: u64,
    ) -> (u64, [f32; LANES], Stored) {
        let (mut floors, mut free, mut others) = ([None; LANES], all, Vec::new());
        self.level.candidates(bounds, all, &mut |candidate, group| {
            let (solid, mut open) = (candidate.solid, 0);
            if !solid.layers.stop(self.habitat.ignored_layers) {
                return;
            } else if solid.motion.is_some() {
                // Its own surface may be far off by now.
                let is_near = |&lane: &usize| {
                    let distance =
                        solid.ball.centre.distance(bounds.from.get(lane) + candidate.shift);
                    distance <= solid.ball.radius + bounds.radius[lane]
                };
                return lanes(group).filter(is_near).for_each(|lane| free &= !(1 << lane));
            } else if solid.owner.is_none() {
                let top = |lane| {
                    feet.get(lane) + candidate.shift + Vec3::Y * self.overhead() - solid.ball.centre
                };
                open = solid.surface.open_floors(
                    (&std::array::from_fn(top), group & free),
                    column,
                    &mut floors,
                );
            }
            if group & free & !open != 0 {
                others.push((candidate, group & !open));
            }
        });
        let (mut distances, mut normals) = ([f32::INFINITY; LANES], Stored::default());
        for lane in lanes(free) {
            match floors[lane] {
                Some(Hit { distance, normal }) => {
                    distances[lane] = distance;
                    normals.set(lane, normal);
                }
                None => free &= !(1 << lane),
            }
        }
        for (candidate, group) in others {
            if group & free != 0 {
                free &= !candidate.touches(bounds, group & free);
            }
        }
        (free, distances, normals)
    }
}
