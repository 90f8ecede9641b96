//! Collisions with the level. Moves that meet nothing are done a block at a time, and the rest one
//! by one.

use bevy_ecs::prelude::*;
use fearless_simd::prelude::*;

use crate::{
    boids::boid::Boid,
    level::{
        block::open::Moves,
        query::{surroundings::Surroundings, travel::Move},
    },
    movement::{BlockRows, Mover, broad_phase::max_covered_move},
    simd::{
        Floats, LANES, Limits, Mask, lanes,
        vectors::{Vectors, each_axis},
    },
};

/// The boids of a block, and a bit for each boid that moves in this step.
pub(super) struct MovingBlock<'a> {
    pub entities: &'a [Entity],
    pub boids: &'a [Boid],
    pub found: &'a BlockRows,
    pub active: u64,
}

impl Mover<'_> {
    /// The end positions and velocities after collisions. `points` and the end positions are in
    /// world units, and the rest is in metres.
    #[inline(never)]
    pub(super) fn keep_in_level<S: Simd>(
        &self,
        block: &MovingBlock,
        (points, path, velocity): (Vectors<S>, Vectors<S>, Vectors<S>),
        dt: Floats<S>,
        banks: &mut [f32; LANES],
    ) -> (Vectors<S>, Vectors<S>) {
        let (simd, unit) = (dt.simd, self.snapshot.geometry.settings.length_unit);
        simd.vectorize(
            #[inline(always)]
            || {
                let (from, bank) =
                    (each_axis!(|points| points / unit), Floats::load_array(simd, *banks));
                let planned = Moves { from, path, velocity, bank, to: from + path };
                let (mut done, mut moves) = (0, planned);
                let mut remaining = self.clear_lanes(block, points, &planned, dt);
                while remaining != 0 {
                    let lane = remaining.trailing_zeros() as usize % LANES;
                    let (same, mut tried) = (self.alike(block.found, lane, remaining), planned);
                    let plain = self.around(block, lane, from.store().get(lane)).travel_in_open(
                        self.snapshot.simd,
                        &mut tried,
                        same,
                    );
                    let mask = Mask::from_bitmask(simd, plain);
                    moves.path = tried.path.when_or(mask, moves.path);
                    moves.velocity = tried.velocity.when_or(mask, moves.velocity);
                    (moves.to, moves.bank) =
                        (tried.to.when_or(mask, moves.to), tried.bank.when_or(mask, moves.bank));
                    (done, remaining) = (done | plain, remaining & !same);
                }
                let to = moves.to;
                let stop =
                    each_axis!(|to, from, points| points.when_or(to.simd_eq(from), to * unit));
                let ends = (points + moves.path * unit).when_or(to.is(from + moves.path), stop);
                *banks = moves.bank.to_array();
                if block.active & !done == 0 {
                    return (ends, moves.velocity);
                }

                let (points, paths) = (points.store(), path.store());
                let (mut ends, mut velocities) = (ends.store(), moves.velocity.store());
                for lane in lanes(block.active & !done) {
                    let mut single = Move::new(points.get(lane), unit);
                    (single.path, single.velocity) = (paths.get(lane), velocities.get(lane));
                    (single.bank, single.is_first) = (banks[lane], block.boids[lane].step == 0);
                    self.travel_alone(block, lane, &mut single);
                    ends.set(lane, single.end(points.get(lane), unit));
                    velocities.set(lane, single.velocity);
                    banks[lane] = single.bank;
                }
                (Vectors::load(simd, &ends), Vectors::load(simd, &velocities))
            },
        )
    }

    /// The lanes that are known to be too far from every solid and pond to meet one.
    #[inline(always)]
    fn clear_lanes<S: Simd>(
        &self,
        block: &MovingBlock,
        points: Vectors<S>,
        moves: &Moves<S>,
        dt: Floats<S>,
    ) -> u64 {
        let (mut clear, length) = (block.active, moves.path.length());
        if self.level.has_solids() && clear != 0 {
            // The game may have moved a boid since the snapshot.
            let (members, rows) = (&self.snapshot.rows.members, &block.found.rows);
            let member = |lane: usize| &members[rows[lane].min(members.len() - 1)];
            let position = Vectors::gather(
                dt.simd,
                #[inline(always)]
                |lane| member(lane).position.extend(0.0).into(),
            )
            .0;
            let velocity = Vectors::gather(
                dt.simd,
                #[inline(always)]
                |lane| member(lane).velocity.extend(0.0).into(),
            )
            .0;
            let is_covered = position.is(points * self.snapshot.geometry.scale)
                & length.simd_le(max_covered_move(velocity, dt));
            clear &= is_covered.to_bitmask() & !self.broad_phase.near(rows);
        }
        if clear != 0 && self.level.is_clear_of_basins(moves.from, length, clear) {
            clear
        } else {
            0
        }
    }

    /// The lanes in `among` that have the same population and pen as `lane`.
    #[inline(always)]
    fn alike(&self, found: &BlockRows, lane: usize, among: u64) -> u64 {
        if found.contexts.iter().fold(true, |all, &context| all & (context == found.contexts[lane]))
        {
            return among;
        }
        let kind = |lane: usize| {
            let context = &self.snapshot.contexts[found.contexts[lane] as usize];
            (context.population, context.pen)
        };
        lanes(among)
            .filter(|&other| kind(other) == kind(lane))
            .fold(0, |bits, other| bits | 1 << other)
    }

    #[inline(never)]
    fn around(&self, block: &MovingBlock, lane: usize, point: bevy_math::Vec3) -> Surroundings<'_> {
        let context = &self.snapshot.contexts[block.found.contexts[lane] as usize];
        self.snapshot.surroundings(self.level, (block.entities[lane], context), point)
    }

    /// Not inlined, so that it is compiled once and not for each instruction set.
    #[inline(never)]
    fn travel_alone(&self, block: &MovingBlock, lane: usize, single: &mut Move) {
        self.around(block, lane, single.from).travel(single);
    }
}
