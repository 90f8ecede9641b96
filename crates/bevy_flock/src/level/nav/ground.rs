//! The terrain under a square.

use bevy_math::{Vec2, Vec3};

use crate::{
    level::{nav::cells::Square, query::surroundings::SLOPE_SPAN, store::Level},
    random,
};

/// Ground that is nowhere steeper than this share of the limit needs no test of each cell's slope.
const SAFE_SHARE: f32 = 0.7;

/// The terrain in the middle of one column.
#[derive(Clone, Copy)]
pub(super) struct Ground {
    pub height: Option<f32>,
    pub is_gentle: bool,
}

impl Level {
    /// The terrain in each column, and roughly the microseconds that it took to find.
    pub(super) fn ground_under(
        &self,
        square: Square,
        max_slope: Option<f32>,
    ) -> (Vec<Ground>, u32) {
        let mut columns = vec![Ground { height: None, is_gentle: true }; square.side * square.side];
        if self.heights.is_none() {
            return (columns, 1);
        }
        for (ground, centre) in columns.iter_mut().zip(square.centres()) {
            ground.height = self.ground(centre);
        }
        let work = columns.len() as u32 / 100;
        let Some(max_slope) = max_slope.filter(|&limit| !self.is_smooth(&columns, square, limit))
        else {
            return (columns, work);
        };
        for (ground, centre) in columns.iter_mut().zip(square.centres()) {
            ground.is_gentle = self.ground_slope(centre) <= max_slope;
        }
        (columns, 5 * work)
    }

    /// The [`Columns::ground`](super::cells::Columns::ground) of a square, and roughly the microseconds
    /// that it took to find.
    pub fn ground_fingerprint(&self, square: Square) -> (u64, u32) {
        let (columns, work) = self.ground_under(square, None);
        (fingerprint(&columns), work + 5)
    }

    fn is_smooth(&self, columns: &[Ground], square: Square, max_slope: f32) -> bool {
        let steepest = |stride: usize| {
            let pairs = columns.iter().zip(&columns[stride..]).enumerate();
            // Along X, the last cell of a row is no neighbour of the next row's first.
            let pairs = pairs.filter(|(index, _)| stride > 1 || (index + 1) % square.side != 0);
            let rise = |(one, next): (&Ground, &Ground)| match (one.height, next.height) {
                (Some(one), Some(next)) => (next - one).abs(),
                _ => 0.0,
            };
            pairs.fold(0.0, |most: f32, (_, pair)| most.max(rise(pair))) / square.cell
        };
        // A slope is measured over a span, which for a small animal reaches beyond the square.
        let mut samples = square.centres().step_by(13).filter(|_| 8.0 * square.cell < SLOPE_SPAN);
        Vec2::new(steepest(1), steepest(square.side)).length() <= max_slope * SAFE_SHARE
            && samples.all(|centre| self.ground_slope(centre) <= max_slope * SAFE_SHARE)
    }

    fn ground_slope(&self, point: Vec3) -> f32 {
        let rise = |axis: Vec3| {
            let [ahead, behind] =
                [0.5, -0.5].map(|way| self.ground(point + axis * SLOPE_SPAN * way));
            ahead.zip(behind).map_or(0.0, |(ahead, behind)| (ahead - behind) / SLOPE_SPAN)
        };
        Vec2::new(rise(Vec3::X), rise(Vec3::Z)).length()
    }
}

/// A hash of the terrain's heights.
pub(super) fn fingerprint(columns: &[Ground]) -> u64 {
    random::digest(columns.iter().filter_map(|ground| ground.height))
}
