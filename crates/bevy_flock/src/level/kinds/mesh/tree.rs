//! Boxes round triangles. obvhs builds a binary hierarchy, which is kept here four boxes to a node.

use bevy_math::{Vec3, Vec4};
use fearless_simd::prelude::*;
use obvhs::{
    BvhBuildParams,
    aabb::Aabb,
    bvh2::{Bvh2, leaf_collapser::collapse},
    ploc::PlocBuilder,
};

use crate::{
    level::store::box_tree::Boxes,
    random,
    simd::{
        Floats, Limits, Mask, lanes,
        vectors::{Vectors, each_axis},
    },
};

#[derive(Default)]
pub(crate) struct Tree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// In the order of the leaves.
    pub triangles: Vec<[Vec3; 3]>,
    pub corners: Option<(Vec3, Vec3)>,
    pub fingerprint: u64,
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Node {
    boxes: Boxes,
    children: [Child; 4],
    /// A bit for each child that it has.
    present: u32,
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(2))]
struct Child {
    /// Its node, or its first triangle.
    first: u32,
    /// The number of its triangles. It is zero unless it is a leaf.
    count: u16,
}

impl Tree {
    pub fn new(mut triangles: Vec<[Vec3; 3]>) -> Self {
        // Copies of one triangle, as in an index buffer padded with zeros, would take quadratic time.
        let bits = |corners: &[Vec3; 3]| corners.map(|own| own.to_array().map(f32::to_bits));
        triangles.sort_unstable_by_key(bits);
        triangles.dedup();
        if triangles.is_empty() {
            return Self::default();
        }
        let bound = |&[a, b, c]: &[Vec3; 3]| {
            Aabb::new(a.min(b).min(c).to_array().into(), a.max(b).max(c).to_array().into())
        };
        // The builder joins the pairs that are each other's nearest. In a row of equal boxes there is one
        // such pair at a time, which takes quadratic time. So it is given boxes that differ a little.
        let uneven = |(corners, number): (&[Vec3; 3], u64)| {
            let (own, bits) = (bound(corners), random::mix(random::mix(number, 1), 2));
            let pad = (own.max - own.min).max_element() * f32::from(bits as u8) / 8192.0;
            Aabb::new(own.min - pad, own.max + pad)
        };
        let boxes: Vec<_> = triangles.iter().zip(0..).map(uneven).collect();
        let ways = BvhBuildParams::fast_build();
        // Its builder for the whole job reads a clock that the web does not have.
        let mut built = PlocBuilder::with_capacity(boxes.len()).build(
            ways.ploc_search_distance,
            &boxes,
            (0..boxes.len() as u32).collect(),
            ways.sort_precision,
            ways.search_depth_threshold,
        );
        for node in built.nodes.iter_mut().filter(|node| node.is_leaf()) {
            let source = built.primitive_indices[node.first_index as usize];
            node.set_aabb(bound(&triangles[source as usize]));
        }
        built.refit_all();
        collapse(&mut built, 2, 1.0);
        let whole = built.nodes[0].aabb();
        Self {
            nodes: widen(&built),
            fingerprint: random::digest(triangles.as_flattened().iter().flat_map(Vec3::to_array)),
            triangles: built
                .primitive_indices
                .iter()
                .map(|&index| triangles[index as usize])
                .collect(),
            corners: Some((whole.min.to_array().into(), whole.max.to_array().into())),
        }
    }

    /// Those of these lanes in which a box with the half size `pad` meets that of a leaf on its `path`.
    #[inline(always)]
    pub fn touched<S: Simd>(
        &self,
        from: Vectors<S>,
        path: Vectors<S>,
        pad: Vectors<S>,
        among: u64,
    ) -> u64 {
        let simd = from.x.simd;
        let (counts, far) = (Mask::from_bitmask(simd, among), Floats::splat(simd, f32::MAX));
        let least =
            each_axis!(|from, path, pad| counts.select(from + path.min(0.0) - pad * 1.01, far));
        let most =
            each_axis!(|from, path, pad| counts.select(from + path.max(0.0) + pad * 1.01, -far));
        let least = Vec3::new(least.x.reduce_min(), least.y.reduce_min(), least.z.reduce_min());
        let most = Vec3::new(most.x.reduce_max(), most.y.reduce_max(), most.z.reduce_max());
        // The lanes would mostly agree about a box that is larger than this.
        let large = 1.5 * (most - least).element_sum();
        let [least, most] = [least, most].map(|own| own.to_array().map(Vec4::splat));
        let pace = each_axis!(|path| (1.0 / path).when_or(path.abs().simd_gt(1e-12), 1e12));
        let (low, high) = (from + pad, from - pad);

        let (mut waiting, mut touched) = (Stack::default(), 0);
        let mut next = (!self.nodes.is_empty()).then_some((among as u16, 0));
        while let Some((some, number)) = next.take().or_else(|| waiting.pop()) {
            let (some, node) = (u64::from(some) & !touched, &self.nodes[number as usize]);
            if some == 0 {
                continue;
            }
            let [min, max] = &node.boxes;
            let overlaps = |axis: usize| min[axis].cmple(most[axis]) & max[axis].cmpge(least[axis]);
            for child in
                lanes(((overlaps(0) & overlaps(1) & overlaps(2)).bitmask() & node.present).into())
            {
                let corner =
                    |axes: &[Vec4; 3]| Vec3::from(axes.map(|axis| axis.to_array()[child % 4]));
                let (min, max) = (corner(min), corner(max));
                let Child { first, count } = node.children[child % 4];
                if count == 0 && (max - min).element_sum() > large {
                    waiting.push((some as u16, first));
                    continue;
                }
                let one = each_axis!(|min, low, pace| (min - low) * pace);
                let other = each_axis!(|max, high, pace| (max - high) * pace);
                let enters = each_axis!(|one, other| one.min(other));
                let leaves = each_axis!(|one, other| one.max(other));
                let enters = enters.x.max(enters.y).max(enters.z.max(0.0));
                let meets =
                    enters.simd_le(leaves.x.min(leaves.y).min(leaves.z.min(1.0))).to_bitmask()
                        & some;
                if count > 0 {
                    touched |= meets;
                } else if meets != 0 {
                    waiting.push((meets as u16, first));
                }
            }
        }
        touched
    }

    /// Visits triangles, from the nearest boxes outwards, until those that are left are beyond a
    /// `limit`. `distances` measures boxes, and `visit` gives the new limit.
    #[inline]
    pub fn search(
        &self,
        mut limit: f32,
        distances: impl Fn(&Boxes) -> Vec4,
        mut visit: impl FnMut(&[Vec3; 3]) -> f32,
    ) {
        let mut waiting = Stack::default();
        let mut next = (!self.nodes.is_empty()).then(|| (0.0, Child::default()));
        while let Some((away, Child { first, count })) = next.take().or_else(|| waiting.pop()) {
            if away > limit {
                continue;
            } else if count > 0 {
                let leaf = &self.triangles[first as usize..][..count.into()];
                leaf.iter().for_each(|own| limit = visit(own));
                continue;
            }
            let node = &self.nodes[first as usize];
            let distances = distances(&node.boxes);
            let near = distances.cmple(Vec4::splat(limit)).bitmask() & node.present;
            for lane in lanes(near.into()) {
                let own = (distances.to_array()[lane % 4], node.children[lane % 4]);
                match next {
                    Some(nearer) if nearer.0 <= own.0 => waiting.push(own),
                    _ => next.replace(own).into_iter().for_each(|farther| waiting.push(farther)),
                }
            }
        }
    }
}

/// Opens the largest boxes of each node until it has four.
fn widen(built: &Bvh2) -> Vec<Node> {
    let (mut nodes, mut waiting) = (vec![Node::default()], vec![(0, 0)]);
    while let Some((number, source)) = waiting.pop() {
        let mut parts = vec![source];
        while parts.len() < 4 {
            let inner = (0..parts.len()).filter(|&part| !built.nodes[parts[part]].is_leaf());
            let area = |&part: &usize| built.nodes[parts[part]].aabb().half_area().to_bits();
            let Some(largest) = inner.max_by_key(area) else { break };
            parts[largest] = built.nodes[parts[largest]].first_index as usize;
            parts.push(parts[largest] + 1);
        }
        let mut node = Node { present: (1 << parts.len()) - 1, ..Node::default() };
        for (lane, part) in parts.into_iter().enumerate() {
            let own = &built.nodes[part];
            for (axes, corner) in node.boxes.iter_mut().zip([own.aabb().min, own.aabb().max]) {
                (0..3).for_each(|axis| axes[axis][lane] = corner[axis]);
            }
            node.children[lane] = Child { first: own.first_index, count: own.prim_count as u16 };
            if !own.is_leaf() {
                node.children[lane].first = nodes.len() as u32;
                waiting.push((nodes.len(), part));
                nodes.push(Node::default());
            }
        }
        nodes[number] = node;
    }
    nodes
}

/// It allocates only for a tree that is unusually deep.
#[derive(Default)]
struct Stack<T> {
    low: [T; 16],
    high: Vec<T>,
    len: usize,
}

impl<T: Copy> Stack<T> {
    #[inline]
    fn push(&mut self, item: T) {
        match self.low.get_mut(self.len) {
            Some(free) => *free = item,
            None => self.high.push(item),
        }
        self.len += 1;
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        self.low.get(self.len).copied().or_else(|| self.high.pop())
    }
}
