//! Building the tree, and fitting its boxes to the points.

use fearless_simd::{f32x8, f32x16, prelude::*};

use crate::{
    KdTree, SimdLevel, dispatch,
    node::{FAN, GROUP, Node},
    split::{Columns, cut, halves, split, split_fully},
};

/// Fewer points than this are not worth handing to another thread.
const SHORTEST_JOB: usize = 4096;

/// Rounds of cuts before the pieces are finished independently.
const ROUNDS: usize = 3;

/// Lends a build the caller's threads. The tree starts none of its own.
pub trait Workers {
    /// Calls `work` once for each job, in any order, and returns when all are done.
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync);
}

struct ThisThread;

impl Workers for ThisThread {
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync) {
        jobs.into_iter().for_each(work);
    }
}

impl KdTree {
    /// Replaces the tree's points, on this thread. Points that are not finite are left out.
    pub fn build(&mut self, points: impl IntoIterator<Item = [f32; 3]>) {
        self.build_on(&ThisThread, points);
    }

    /// The same as [`build`](Self::build), split over `workers`.
    pub fn build_on(&mut self, workers: &impl Workers, points: impl IntoIterator<Item = [f32; 3]>) {
        self.load(points.into_iter());
        self.build_loaded(workers);
    }

    /// Builds the tree over the loaded points. It is compiled once, whatever they came from.
    fn build_loaded(&mut self, workers: &impl Workers) {
        let mut counts = vec![self.len.div_ceil(GROUP)];
        while let Some(&count @ 2..) = counts.last() {
            counts.push(count.div_ceil(FAN));
        }
        self.levels.resize(counts.len(), Vec::new());
        for (nodes, count) in self.levels.iter_mut().zip(counts) {
            nodes.resize(count, Node::EMPTY);
        }

        let level = self.simd.0;
        let whole = (self.columns.each_mut().map(Vec::as_mut_slice), &mut self.levels[0][..]);
        let (mut pieces, mut finished) = (vec![whole], Vec::new());
        for _ in 0..ROUNDS {
            finished.extend(pieces.extract_if(.., |(run, _)| run[0].len() <= SHORTEST_JOB));
            if pieces.is_empty() {
                break;
            }
            let jobs = pieces.iter_mut().map(|(run, _)| run.each_mut().map(|column| &mut **column));
            workers.run(jobs.collect(), |run| {
                dispatch!(SimdLevel(level), simd => split(simd, run, &mut Default::default()));
            });
            pieces = pieces.into_iter().flat_map(halve).collect();
        }
        pieces.append(&mut finished);
        workers.run(pieces, |(mut run, nodes)| {
            dispatch!(SimdLevel(level), simd => {
                split_fully(simd, run.each_mut().map(|column| &mut **column));
                fit(simd, &run, nodes);
            });
        });
        self.fit_upper_levels();
        self.find_least_sources();
        self.leaf_sizes_squared.clear();
        self.leaf_sizes_squared.extend(self.levels[0].iter().map(Node::leaf_size_squared));
    }

    /// Moves the points and keeps their slots, which costs far less than a build. `point` gives the
    /// new position of the point in a slot, which must be finite.
    ///
    /// Answers stay exact, but searches slow down as the points mix: see [`spread`](Self::spread).
    pub fn refit_on(&mut self, workers: &impl Workers, point: impl Fn(u32) -> [f32; 3] + Sync) {
        let (level, len) = (self.simd.0, self.len);
        let Some(nodes) = self.levels.first_mut() else { return };
        let mut rest = self.columns.each_mut().map(Vec::as_mut_slice);
        let jobs = nodes.chunks_mut(SHORTEST_JOB / GROUP).enumerate().map(|(number, nodes)| {
            let run;
            [run, rest] = halves(std::mem::take(&mut rest), nodes.len() * GROUP);
            (number * SHORTEST_JOB..len, run, nodes)
        });
        workers.run(jobs.collect(), |(slots, mut run, nodes)| {
            let [x, y, z, _] = &mut run;
            for (((x, y), z), slot) in x.iter_mut().zip(&mut **y).zip(&mut **z).zip(slots) {
                [*x, *y, *z] = point(slot as u32);
            }
            dispatch!(SimdLevel(level), simd => fit(simd, &run, nodes));
        });
        self.fit_upper_levels();
    }

    /// The sum of the sides of the leaves' boxes. The more this has grown since a build, the more a
    /// search would gain from a new build.
    pub fn spread(&self) -> f32 {
        let mut sums = [0.0; FAN];
        for node in self.levels.first().into_iter().flatten() {
            for (min, max) in node.min.iter().zip(&node.max) {
                (0..FAN).for_each(|child| sums[child] += (max[child] - min[child]).max(0.0));
            }
        }
        sums.iter().sum()
    }

    fn load(&mut self, points: impl Iterator<Item = [f32; 3]>) {
        let grow = |columns: &mut [Vec<f32>; 4], len: usize| {
            columns.iter_mut().for_each(|column| column.resize(len.next_multiple_of(GROUP), 0.0));
        };
        grow(&mut self.columns, points.size_hint().0);
        let (mut points, mut len) = (points.fuse(), 0);
        loop {
            let [xs, ys, zs, _] = self.columns.each_mut().map(|column| column[len..].iter_mut());
            for (((x, y), z), point) in xs.zip(ys).zip(zs).zip(&mut points) {
                [*x, *y, *z] = point;
                len += 1;
            }
            // There may be more than the iterator said.
            let Some(point) = points.next() else { break };
            grow(&mut self.columns, len + 1);
            (0..3).for_each(|axis| self.columns[axis][len] = point[axis]);
            len += 1;
        }
        let numbers = (0..len as u32).map(f32::from_bits);
        self.columns[3].iter_mut().zip(numbers).for_each(|(source, number)| *source = number);
        let is_finite =
            |column: &Vec<f32>| column[..len].iter().fold(true, |ok, x| ok & x.is_finite());
        if !self.columns[..3].iter().all(is_finite) {
            let all = std::mem::take(&mut len);
            for index in 0..all {
                self.columns.iter_mut().for_each(|column| column[len] = column[index]);
                len += usize::from(self.columns[..3].iter().all(|column| column[len].is_finite()));
            }
        }
        self.len = len;
        grow(&mut self.columns, len);
        self.columns.iter_mut().for_each(|column| column[len..].fill(f32::INFINITY));
    }

    fn fit_upper_levels(&mut self) {
        for level in 1..self.levels.len() {
            let (lower, upper) = self.levels.split_at_mut(level);
            for (parent, children) in upper[0].iter_mut().zip(lower[level - 1].chunks(FAN)) {
                *parent = Node::EMPTY;
                for (index, child) in children.iter().enumerate() {
                    for axis in 0..3 {
                        let (min, max) = (child.min[axis], child.max[axis]);
                        parent.min[axis][index] =
                            min.into_iter().fold(min[0], |a, b| if b < a { b } else { a });
                        parent.max[axis][index] =
                            max.into_iter().fold(max[0], |a, b| if b > a { b } else { a });
                    }
                }
            }
        }
    }

    pub(crate) fn find_least_sources(&mut self) {
        let Some(least) = self.least_sources.as_mut().filter(|_| self.len > 0) else { return };
        least.resize(self.levels.len(), Vec::new());
        least[0].clear();
        let leaves = self.columns[3][..self.len].chunks(FAN);
        least[0]
            .extend(leaves.filter_map(|sources| sources.iter().map(|bits| bits.to_bits()).min()));
        for level in 1..least.len() {
            let (lower, upper) = least.split_at_mut(level);
            upper[0].clear();
            upper[0]
                .extend(lower[level - 1].chunks(FAN).filter_map(|sources| sources.iter().min()));
        }
    }
}

/// Splits points that have been cut, and the nodes above them, into the two sides of the cut.
fn halve<'a>((run, nodes): (Columns<'a>, &'a mut [Node])) -> [(Columns<'a>, &'a mut [Node]); 2] {
    let at = cut(run[0].len());
    let ([left, right], nodes) = (halves(run, at), nodes.split_at_mut(at / GROUP));
    [(left, nodes.0), (right, nodes.1)]
}

/// Measures the box of each leaf.
#[inline(always)]
fn fit<S: Simd>(simd: S, run: &Columns, nodes: &mut [Node]) {
    for (number, node) in nodes.iter_mut().enumerate() {
        for (axis, column) in run[..3].iter().enumerate() {
            let group = &column[number * GROUP..][..GROUP];
            let (mut lows, mut highs) =
                ([f32x16::splat(simd, 0.0); 4], [f32x16::splat(simd, 0.0); 4]);
            for (quarter, values) in group.chunks_exact(16).enumerate() {
                let values = f32x16::from_slice(simd, values);
                lows[quarter] = values;
                highs[quarter] = values.simd_lt(f32::INFINITY).select(-values, values);
            }
            node.min[axis] = least_of_each_eight(lows).to_array();
            node.max[axis] = (-least_of_each_eight(highs)).to_array();
        }
    }
}

#[inline(always)]
fn least_of_each_eight<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> f32x8<S> {
    let (ab, cd) = (a.deinterleave(b), c.deinterleave(d));
    let (even, odd) = ab.0.min(ab.1).deinterleave(cd.0.min(cd.1));
    let (front, back) = even.min(odd).split();
    let (even, odd) = front.deinterleave(back);
    even.min(odd)
}
