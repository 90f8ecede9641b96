//! A uniform grid, which is what a skilled user would write for a search by radius.
//!
//! Cells are one radius wide. Points are counting-sorted into them and asked about in that order,
//! the three cells of a row are scanned as one run, and answers are kept without a branch.

use crate::workload::{Point, distance_squared};

/// Calls `found` with each point's index in `points`, and the indices of the others within
/// `radius`.
pub fn all_within(points: &[Point], radius: f32, mut found: impl FnMut(u32, &[u32])) {
    let (mut min, mut max) = ([f32::MAX; 3], [f32::MIN; 3]);
    for point in points {
        min = [0, 1, 2].map(|axis| min[axis].min(point[axis]));
        max = [0, 1, 2].map(|axis| max[axis].max(point[axis]));
    }
    // An empty border of cells avoids special cases at the edges. A flat world has no border above
    // and below.
    let border = [1, 1, usize::from(max[2] > min[2])];
    let scale = 0.9999 / radius;
    let index =
        |point: Point, axis: usize| ((point[axis] - min[axis]) * scale) as usize + border[axis];
    let [width, depth, height] = [0, 1, 2].map(|axis| index(max, axis) + 1 + border[axis]);
    let cells: Vec<usize> = points
        .iter()
        .map(|&point| (index(point, 2) * depth + index(point, 1)) * width + index(point, 0))
        .collect();

    let mut starts = vec![0_u32; width * depth * height + 1];
    cells.iter().for_each(|&cell| starts[cell] += 1);
    for cell in 1..starts.len() {
        starts[cell] += starts[cell - 1];
    }
    let mut sorted = vec![([0.0; 3], 0); points.len()];
    for ((&cell, &point), source) in cells.iter().zip(points).zip(0_u32..) {
        starts[cell] -= 1;
        sorted[starts[cell] as usize] = (point, source);
    }

    let (mut list, mut candidates) = (Vec::new(), Vec::new());
    for cell in (0..starts.len() - 1).filter(|&cell| starts[cell] < starts[cell + 1]) {
        candidates.clear();
        for layer in 0..=2 * border[2] {
            for row in 0..3 {
                let middle = cell + (layer * depth + row) * width - (border[2] * depth + 1) * width;
                candidates.extend_from_slice(
                    &sorted[starts[middle - 1] as usize..starts[middle + 2] as usize],
                );
            }
        }
        list.resize(list.len().max(candidates.len() + 1), 0);
        for &(point, point_index) in &sorted[starts[cell] as usize..starts[cell + 1] as usize] {
            let mut count = 0;
            for &(other, source) in &candidates {
                list[count] = source;
                count += usize::from(
                    (distance_squared(point, other) <= radius * radius) & (source != point_index),
                );
            }
            found(point_index, &list[..count]);
        }
    }
}
