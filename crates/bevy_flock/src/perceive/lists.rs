//! Lists of neighbours, laid out for a block of boids to read together.

use flock_kdtree::Hits;

use crate::{
    simd::{
        LANES,
        prefetch::{prefetch, prefetch_one},
    },
    snapshot::{Batch, Body},
};

/// The first neighbour of each boid in a block, or the second, and so on.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    /// A boid with no such neighbour has its own slot here.
    pub slots: [u32; LANES],
    /// A bit for each lane that has such a neighbour.
    pub present: u16,
    /// A bit for each lane that has such a neighbour in its field of view.
    pub seen: u16,
}

/// One list for each due boid of a batch, or no lists at all.
#[derive(Default)]
pub(crate) struct Lists {
    pub columns: Vec<Column>,
    /// Where each block's columns end.
    ends: Vec<u32>,
}

impl Lists {
    pub fn clear(&mut self) {
        self.columns.clear();
        self.ends.clear();
    }

    /// Stores one list of `hits` for each due boid. Adding `first` turns a hit into a snapshot
    /// slot.
    pub fn fill(&mut self, batch: &Batch, hits: &Hits, first: u32) {
        self.clear();
        let lists = |block: usize| {
            (block * LANES..hits.len().min((block + 1) * LANES)).map(|due| hits.of(due))
        };
        let mut total = 0;
        self.ends.extend((0..batch.blocks().len()).map(|block| {
            total += lists(block).map(<[u32]>::len).max().unwrap_or(0) as u32;
            total
        }));
        self.columns.reserve_exact(total as usize);
        for (block, (&slots, &end)) in batch.blocks().iter().zip(&self.ends).enumerate() {
            let start = self.columns.len();
            self.columns.resize(end as usize, Column { slots, present: 0, seen: 0 });
            let columns = &mut self.columns[start..];
            let mut full = 0;
            for (lane, list) in lists(block).enumerate() {
                for (column, answer) in columns.iter_mut().zip(list) {
                    column.slots[lane % LANES] = first + answer;
                }
                match list.len() {
                    len if len == columns.len() => full |= 1 << lane,
                    0 => {}
                    len => columns[len - 1].present |= 1 << lane,
                }
            }
            // A lane is present in every column up to its last.
            let mut present = full;
            for column in columns.iter_mut().rev() {
                present |= column.present;
                (column.present, column.seen) = (present, present);
            }
        }
    }

    /// Stores the first `count` neighbours of each list in `all`.
    pub fn fill_with_first(&mut self, all: &Self, count: usize) {
        self.clear();
        for block in 0..all.ends.len() {
            self.columns.extend(all.columns[all.span(block)].iter().take(count));
            self.ends.push(self.columns.len() as u32);
        }
    }

    /// Filters one boid's list. `due` is its index among the batch's due boids, and `own_slot` is
    /// its slot.
    pub fn retain(&mut self, due: usize, own_slot: u32, keep: impl Fn(u32) -> bool) {
        let (span, lane) = (self.span(due / LANES), due % LANES);
        let (columns, bit, mut kept) = (&mut self.columns[span], 1 << lane, 0);
        for index in 0..columns.len() {
            let column = &mut columns[index];
            let (slot, was_seen) = (column.slots[lane], column.seen & bit);
            if column.present & bit == 0 {
                break;
            }
            (column.slots[lane], column.present, column.seen) =
                (own_slot, column.present & !bit, column.seen & !bit);
            if keep(slot) {
                let column = &mut columns[kept];
                (column.slots[lane], column.present, column.seen) =
                    (slot, column.present | bit, column.seen | was_seen);
                kept += 1;
            }
        }
    }

    /// The range of a block's columns.
    #[inline(always)]
    pub fn span(&self, block: usize) -> std::ops::Range<usize> {
        let end = |block: usize| self.ends.get(block).map_or(0, |&end| end as usize);
        end(block.wrapping_sub(1))..end(block)
    }

    /// The columns of a block. Also prefetches roughly the columns of the block after next.
    #[inline(always)]
    pub fn of(&self, block: usize) -> &[Column] {
        let span = self.span(block);
        prefetch(
            self.columns.get(span.end + span.len()..span.end + 2 * span.len()).unwrap_or_default(),
        );
        &self.columns[span]
    }

    /// Prefetches the bodies of a block's neighbours.
    #[inline(never)]
    pub fn prefetch_neighbours(&self, block: usize, bodies: &[Body]) {
        for column in self.columns.get(self.span(block)).unwrap_or_default() {
            column.slots.iter().for_each(|&slot| prefetch_one(bodies, slot as usize));
        }
    }

    /// One boid's neighbours: each slot, and whether it is in view. `due` is the boid's index among
    /// the batch's due boids.
    #[inline]
    pub fn of_one(&self, due: usize) -> impl Iterator<Item = (u32, bool)> + Clone {
        let lane = due % LANES;
        let columns = self.columns[self.span(due / LANES)]
            .iter()
            .take_while(move |column| column.present >> lane & 1 == 1);
        columns.map(move |column| (column.slots[lane], column.seen >> lane & 1 == 1))
    }
}
