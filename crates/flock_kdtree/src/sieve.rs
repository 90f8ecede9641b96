//! Finding the points that are near some boxes, one level of the tree at a time.
//!
//! Each level is one long loop over *pairs* of a box and a node, which writes the pairs for the
//! next. So no branch depends on the points. Judging and writing are two loops, since a store whose
//! address is not yet known holds up the loads after it.

use fearless_simd::{f32x8, prelude::*, u32x8};

use crate::{KdTree, node::FAN};

/// The most boxes in one go.
pub(crate) const BOXES: usize = 16;

/// The search gives up on a box that is near more nodes of one level than this.
const MAX_NODES: usize = 512;

/// A pair has its box's index in the bits from this one up, and its node's number below.
const BOX_SHIFT: u32 = 32 - BOXES.ilog2();
const NODE_MASK: u32 = (1 << BOX_SHIFT) - 1;

/// For each byte, the positions of its set bits, lowest first.
static SET_BITS: [[u32; FAN]; 256] = {
    let (mut all, mut byte) = ([[0; FAN]; 256], 0_usize);
    while byte < 256 {
        let (mut rest, mut count) = (byte, 0);
        while rest != 0 {
            all[byte][count] = rest.trailing_zeros();
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    all
};

/// Everything within a distance of a box.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct QueryBox {
    pub low: [f32; 3],
    pub high: [f32; 3],
    /// The distance, squared and finite. Set to -1 if the search gives up on the box.
    pub range: f32,
}

#[derive(Default)]
pub(crate) struct Sieve {
    pub boxes: [QueryBox; BOXES],
    /// The slots that were found, box after box, and then at least eight more.
    slots: Vec<u32>,
    starts: [usize; BOXES + 1],
    pairs: Vec<u32>,
    /// For each pair, a bit for each child that is near.
    near: Vec<u8>,
}

impl Sieve {
    /// Finds the points for the first `count` boxes.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, tree: &KdTree, count: usize) {
        make_room(&mut self.pairs, count);
        (0..count).for_each(|box_index| self.pairs[box_index] = (box_index as u32) << BOX_SHIFT);
        let mut len = count;
        for nodes in tree.levels.iter().rev() {
            self.near.resize(self.near.len().max(len), 0);
            for (&pair, near) in self.pairs[..len].iter().zip(&mut self.near) {
                let (QueryBox { low, high, range }, number) =
                    (&self.boxes[(pair >> BOX_SHIFT) as usize], pair & NODE_MASK);
                let (min, max) = nodes[number as usize].sides(simd);
                let x = (min[0] - high[0]).max(low[0] - max[0]).max(0.0);
                let y = (min[1] - high[1]).max(low[1] - max[1]).max(0.0);
                let z = (min[2] - high[2]).max(low[2] - max[2]).max(0.0);
                *near = (x * x + y * y + z * z).simd_le(*range).to_bitmask() as u8;
            }
            let (next, mut end) = (make_room(&mut self.slots, len), 0);
            for (&pair, &near) in self.pairs[..len].iter().zip(&self.near) {
                append(simd, next, &mut end, pair + (pair & NODE_MASK) * (FAN as u32 - 1), near);
            }
            std::mem::swap(&mut self.pairs, &mut self.slots);
            len = if end > MAX_NODES { self.give_up_crowds(end) } else { end };
        }

        let ([xs, ys, zs, _], mut end) = (&tree.columns, 0);
        let [xs, ys, zs] = [xs, ys, zs].map(|column| &column.as_chunks().0[..xs.len() / FAN]);
        self.near.resize(self.near.len().max(len), 0);
        for (&pair, near) in self.pairs[..len].iter().zip(&mut self.near) {
            let (box_index, leaf) = ((pair >> BOX_SHIFT) as usize, (pair & NODE_MASK) as usize);
            let QueryBox { low, high, range } = &self.boxes[box_index];
            let x = f32x8::load_array(simd, xs[leaf]);
            let y = f32x8::load_array(simd, ys[leaf]);
            let z = f32x8::load_array(simd, zs[leaf]);
            let x = x.max(low[0]).min(high[0]) - x;
            let y = y.max(low[1]).min(high[1]) - y;
            let z = z.max(low[2]).min(high[2]) - z;
            *near = (x * x + y * y + z * z).simd_le(*range).to_bitmask() as u8;
        }
        let slots = make_room(&mut self.slots, len);
        self.starts = [0; _];
        for (&pair, &near) in self.pairs[..len].iter().zip(&self.near) {
            append(simd, slots, &mut end, (pair & NODE_MASK) * FAN as u32, near);
            self.starts[(pair >> BOX_SHIFT) as usize + 1] = end;
        }
        slots[end..end + FAN].fill(0);
        // A box that reached no leaf gets an empty range.
        for box_index in 1..=BOXES {
            self.starts[box_index] = self.starts[box_index].max(self.starts[box_index - 1]);
        }
    }

    /// Drops the boxes that have too many of the first `len` pairs, and returns how many pairs are
    /// left.
    fn give_up_crowds(&mut self, mut len: usize) -> usize {
        let mut first = 0;
        while first + MAX_NODES < len {
            let box_index = self.pairs[first] >> BOX_SHIFT;
            let end = first
                + self.pairs[first..len].partition_point(|pair| pair >> BOX_SHIFT == box_index);
            if end - first > MAX_NODES {
                self.boxes[box_index as usize].range = -1.0;
                self.pairs.copy_within(end..len, first);
                len -= end - first;
            } else {
                first = end;
            }
        }
        len
    }

    /// The number of points near a box, and their slots, padded to a multiple of eight.
    #[inline(always)]
    pub fn found(&self, box_index: usize) -> (usize, &[u32]) {
        let (start, count) =
            (self.starts[box_index], self.starts[box_index + 1] - self.starts[box_index]);
        (count, &self.slots[start..start + count.next_multiple_of(FAN)])
    }
}

/// Grows a list to hold the children of this many nodes.
#[inline(always)]
fn make_room(list: &mut Vec<u32>, nodes: usize) -> &mut [u32] {
    list.resize(list.len().max((nodes + 1) * FAN), 0);
    list
}

/// Appends `first` plus the position of each set bit to a list. Overwrites up to eight entries past
/// the end.
#[inline(always)]
fn append<S: Simd>(simd: S, list: &mut [u32], end: &mut usize, first: u32, bits: u8) {
    let set_bits = u32x8::load_array(simd, SET_BITS[usize::from(bits)]);
    (set_bits + first).store_slice(&mut list[*end..*end + FAN]);
    *end += bits.count_ones() as usize;
}
