//! A bounding volume hierarchy with four boxes to a node, for finding the boxes that overlap a
//! given one.

use bevy_math::{Vec3, Vec4};
use flock_kdtree::KdTree;

use crate::simd::lanes;

/// The lowest and the highest corners of four boxes, axis by axis.
pub(crate) type Boxes = [[Vec4; 3]; 2];

const EMPTY: Boxes = [[Vec4::INFINITY; 3], [Vec4::NEG_INFINITY; 3]];

/// Child `c` of node `n` is number `4n + c` one level down, or among the things.
pub(in crate::level) struct BoxTree<T> {
    things: Vec<T>,
    /// From the leaves up to the root, which is a level with a single node.
    levels: Vec<Vec<Boxes>>,
}

impl<T> Default for BoxTree<T> {
    fn default() -> Self {
        Self { things: Vec::new(), levels: Vec::new() }
    }
}

impl<T: Copy> BoxTree<T> {
    /// `corners` gives the box of a thing, which is finite.
    pub fn new(things: &[T], corners: impl Fn(&T) -> [Vec3; 2]) -> Self {
        let mut things = things.to_vec();
        if things.len() > 16 {
            let mut order = KdTree::default();
            order.build(things.iter().map(&corners).map(|[min, max]| min.midpoint(max).into()));
            things =
                (0..order.len() as u32).map(|slot| things[order.source(slot) as usize]).collect();
        }
        let (mut boxes, mut levels) = (things.iter().map(corners).collect::<Vec<_>>(), Vec::new());
        while boxes.len() > usize::from(!levels.is_empty()) {
            levels.push(boxes.chunks(4).map(node).collect());
            let join =
                |one: [Vec3; 2], other: [Vec3; 2]| [one[0].min(other[0]), one[1].max(other[1])];
            boxes = boxes
                .chunks(4)
                .filter_map(|siblings| siblings.iter().copied().reduce(join))
                .collect();
        }
        Self { things, levels }
    }

    /// Calls `visit` with each thing whose box meets this one.
    #[inline]
    pub fn meeting(&self, corners: [Vec3; 2], mut visit: impl FnMut(&T)) {
        let Some(top) = self.levels.len().checked_sub(1) else { return };
        let [least, most] = corners.map(|corner| corner.to_array().map(Vec4::splat));
        // Four bits for each level: the children that are yet to be visited.
        let (mut level, mut number, mut waiting) = (top, 0, 0_u64);
        loop {
            let [min, max] = &self.levels[level][number];
            let overlaps = |axis: usize| min[axis].cmple(most[axis]) & max[axis].cmpge(least[axis]);
            let children = u64::from((overlaps(0) & overlaps(1) & overlaps(2)).bitmask());
            if level == 0 {
                lanes(children)
                    .filter_map(|child| self.things.get(4 * number + child))
                    .for_each(&mut visit);
            } else {
                waiting |= children << (4 * level);
            }
            if waiting == 0 {
                return;
            }
            let next = waiting.trailing_zeros() as usize;
            waiting &= waiting - 1;
            number = (number >> (2 * (next / 4 - level))) * 4 + next % 4;
            level = next / 4 - 1;
        }
    }
}

fn node(children: &[[Vec3; 2]]) -> Boxes {
    let mut boxes = EMPTY;
    for (lane, corners) in children.iter().enumerate() {
        for (axes, corner) in boxes.iter_mut().zip(corners) {
            (0..3).for_each(|axis| axes[axis][lane] = corner[axis]);
        }
    }
    boxes
}
