//! kiddo, in each of the ways that a skilled user would try. The benchmark takes the fastest.

use std::num::NonZero;

use kiddo::{Eytzinger, FlatVec, KdTree, SquaredEuclidean, VecOfArenas, batch::Executor};

use crate::workload::{K, Point};

/// Builds a tree on this thread and finds the `K` nearest to each point.
pub type Search = fn(&[Point], &mut [[u32; K]]);

/// Each point finds itself first.
const WITH_SELF: NonZero<usize> = NonZero::new(K + 1).unwrap();

type Metric = SquaredEuclidean<f32>;

fn store(index: u32, found: impl Iterator<Item = u32>, out: &mut [[u32; K]]) {
    out[index as usize]
        .iter_mut()
        .zip(found.filter(|&item| item != index))
        .for_each(|(place, item)| *place = item);
}

macro_rules! build {
    ($points:expr, $leaves:ident, $bucket:literal) => {
        KdTree::<f32, u32, Eytzinger, $leaves<f32, u32, 3, $bucket>, 3, $bucket>::builder()
            .with_serial_construction()
            .build_from_slice($points)
            .unwrap()
    };
}

/// One query at a time, in the tree's own order, with reused scratch memory.
macro_rules! sorted {
    ($leaves:ident, $bucket:literal) => {
        |points, out| {
            let tree = build!(points, $leaves, $bucket);
            let mut scratch = tree.create_scratch::<Metric>();
            for (index, point) in tree.iter() {
                let found = tree
                    .query(&point)
                    .nearest_n::<Metric>(WITH_SELF)
                    .with_scratch(&mut scratch)
                    .execute();
                store(index, found.iter().map(|hit| hit.item), out);
            }
        }
    };
}

fn batch(points: &[Point], out: &mut [[u32; K]], is_sorted: bool) {
    let tree = build!(points, VecOfArenas, 32);
    let (owners, queries): (Vec<u32>, Vec<Point>) =
        if is_sorted { tree.iter().unzip() } else { (0..).zip(points.iter().copied()).unzip() };
    let found = tree
        .query_batch(&queries)
        .with_executor(&Executor::serial())
        .nearest_n::<Metric>(WITH_SELF)
        .execute();
    for (index, found) in owners.into_iter().zip(found.iter()) {
        store(index, found.iter().map(|hit| hit.item), out);
    }
}

/// Every way, by name.
pub const WAYS: [(&str, Search); 6] = [
    ("batch", |points, out| batch(points, out, false)),
    ("batch, sorted", |points, out| batch(points, out, true)),
    ("sorted, buckets of 16", sorted!(VecOfArenas, 16)),
    ("sorted, buckets of 32", sorted!(VecOfArenas, 32)),
    ("sorted, buckets of 64", sorted!(VecOfArenas, 64)),
    ("sorted, flat leaves", sorted!(FlatVec, 32)),
];
