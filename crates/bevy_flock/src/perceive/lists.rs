//! Lists of neighbours, laid out for a block of boids to read together.

use flock_kdtree::Hits;

use crate::{
    simd::{LANES, prefetch::prefetch},
    snapshot::Batch,
};

/// The first neighbour of each boid in a block, or the second, and so on.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    /// A boid that has no such neighbour has its own slot here.
    pub slots: [u32; LANES],
    /// A bit for each lane that has one.
    pub present: u16,
    /// A bit for each lane that has one and sees it.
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

    /// Takes one list of `hits` for each due boid. Adding `first` makes slots of them.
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

    /// Takes the first `count` of each list of `all`.
    pub fn fill_with_first(&mut self, all: &Self, count: usize) {
        self.clear();
        for block in 0..all.ends.len() {
            self.columns.extend(all.columns[all.span(block)].iter().take(count));
            self.ends.push(self.columns.len() as u32);
        }
    }

    /// Shortens the list of the boid at this place among those due, which is in the slot `own`.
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

    /// Where the columns of a block are.
    #[inline(always)]
    pub fn span(&self, block: usize) -> std::ops::Range<usize> {
        let end = |block: usize| self.ends.get(block).map_or(0, |&end| end as usize);
        end(block.wrapping_sub(1))..end(block)
    }

    /// The columns of a block. It also asks for about those of the block after next.
    #[inline(always)]
    pub fn of(&self, block: usize) -> &[Column] {
        let span = self.span(block);
        prefetch(
            self.columns.get(span.end + span.len()..span.end + 2 * span.len()).unwrap_or_default(),
        );
        &self.columns[span]
    }

    /// The slots in the list of the boid at this place among those due, each with whether it is seen.
    #[inline]
    pub fn of_one(&self, due: usize) -> impl Iterator<Item = (u32, bool)> + Clone {
        let lane = due % LANES;
        let columns = self.columns[self.span(due / LANES)]
            .iter()
            .take_while(move |column| column.present >> lane & 1 == 1);
        columns.map(move |column| (column.slots[lane], column.seen >> lane & 1 == 1))
    }
}
