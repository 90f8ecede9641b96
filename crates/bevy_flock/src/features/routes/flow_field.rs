//! A flow field within one tile: the distance from each node to an opening, or to a goal.
//!
//! It is found by Sethian's fast marching, whose paths run at any angle.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy_math::Vec3;

use crate::{
    features::routes::{nav_grid::DIRECTIONS, nodes::Node},
    simd::prefetch::prefetch_one,
};

const UNREACHED: u16 = u16::MAX;

pub(super) struct FlowField {
    /// By node, in units of `scale`.
    distances: Vec<u16>,
    /// In cells, weighted by their costs.
    scale: f32,
}

impl FlowField {
    /// Spreads from some nodes, each with its distance in cells. Also returns the number of nodes
    /// that it has reached.
    pub fn new(nodes: &[Node], seeds: impl Iterator<Item = (u16, f32)>) -> (Self, u32) {
        let entry = |distance: f32, node: u16| {
            Reverse(u64::from(distance.to_bits()) << 16 | u64::from(node))
        };
        let (mut distances, mut heap) = (vec![f32::INFINITY; nodes.len()], BinaryHeap::new());
        for (node, distance) in seeds {
            distances[usize::from(node)] = distance;
            heap.push(entry(distance, node));
        }
        let (mut settled, mut farthest) = (0, 1.0_f32);
        while let Some(popped) = heap.pop() {
            let node = popped.0 as u16;
            let known = distances[usize::from(node)];
            if popped != entry(known, node) {
                continue;
            }
            (settled, farthest) = (settled + 1, farthest.max(known));
            for link in nodes[usize::from(node)].links {
                let at =
                    |node: u16| distances.get(usize::from(node)).copied().unwrap_or(f32::INFINITY);
                let next = nodes.get(usize::from(link));
                let Some(next) = next.filter(|next| !next.is_border() && at(link) > known) else {
                    continue;
                };
                let along = |first: usize| at(next.links[first]).min(at(next.links[first + 1]));
                let distance = solve_eikonal([along(0), along(2), along(4)], next.cost());
                if distance < at(link) - next.cost() * 0.02 {
                    distances[usize::from(link)] = distance;
                    heap.push(entry(distance, link));
                }
            }
        }
        let scale = farthest / f32::from(UNREACHED - 2);
        // The cast turns infinity into `UNREACHED`.
        let distances = distances.into_iter().map(|distance| (distance / scale) as u16).collect();
        (Self { distances, scale }, settled)
    }

    #[inline]
    pub fn prefetch(&self, node: usize) {
        prefetch_one(&self.distances, node);
    }

    /// The distance from a node in cells, weighted by their costs, if the field has reached it.
    #[inline]
    pub fn distance(&self, node: usize) -> Option<f32> {
        let distance = self.distances.get(node).filter(|&&distance| distance != UNREACHED);
        distance.map(|&distance| f32::from(distance) * self.scale)
    }

    /// The direction in which the distance falls fastest from a node, or zero at the field's seed.
    #[inline]
    pub fn direction(&self, nodes: &[Node], node: usize) -> Vec3 {
        let at = |node: usize| self.distances.get(node).copied().unwrap_or(UNREACHED);
        let mut direction = Vec3::ZERO;
        for first in [0, 2, 4] {
            let [ahead, behind] = [first, first + 1].map(|side| at(nodes[node].links[side].into()));
            let descent = f32::from(at(node).saturating_sub(ahead.min(behind)));
            direction +=
                DIRECTIONS[first].as_vec3() * if ahead <= behind { descent } else { -descent };
        }
        direction.normalize_or_zero()
    }
}

/// The fast marching update: a node's distance, from the smaller of its neighbours' distances on
/// each axis and the cost of crossing its cell.
#[inline]
fn solve_eikonal([x, y, z]: [f32; 3], cell_cost: f32) -> f32 {
    let (least, most) = (x.min(y).min(z), x.max(y).max(z));
    let (second, third) = (x.min(y).max(x.max(y).min(z)) - least, most - least);
    if second >= cell_cost {
        return least + cell_cost;
    }
    let of_two = (second + (2.0 * cell_cost * cell_cost - second * second).sqrt()) / 2.0;
    if third >= of_two {
        return least + of_two;
    }
    let (sum, squares) = (second + third, second * second + third * third - cell_cost * cell_cost);
    least + (sum + (sum * sum - 3.0 * squares).max(0.0).sqrt()) / 3.0
}
