//! A bounding volume hierarchy (BVH) of triangles. obvhs builds a binary tree, which is stored here
//! with four boxes to a node.

use std::sync::OnceLock;

use bevy_math::{Vec3, Vec4};
use fearless_simd::prelude::*;
use obvhs::{
    BvhBuildParams,
    aabb::Aabb,
    bvh2::{Bvh2, leaf_collapser::collapse},
    ploc::PlocBuilder,
};

use crate::{
    level::{kinds::mesh::floor_map::FloorMap, store::box_tree::Boxes},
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
    /// The minimum and maximum corners of the bounding box, or `None` if there are no triangles.
    pub corners: Option<(Vec3, Vec3)>,
    /// A hash of the triangles.
    pub fingerprint: u64,
    /// If the mesh is used as a hull, the planes of its faces.
    pub planes: OnceLock<Vec<Vec4>>,
    /// It is made only in a game that has walkers.
    floor_map: OnceLock<FloorMap>,
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Node {
    boxes: Boxes,
    children: [Child; 4],
    /// One bit for each of the `children` that is in use.
    present: u32,
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(2))]
struct Child {
    /// The index of the child's node or, for a leaf, of its first triangle.
    first: u32,
    /// The number of triangles in a leaf. Zero marks an inner node.
    count: u16,
}

impl Tree {
    pub fn new(mut triangles: Vec<[Vec3; 3]>) -> Self {
        // Copies of one triangle, as in an index buffer padded with zeros, would take quadratic time.
        let bits = |corners: &[Vec3; 3]| corners.map(|corner| corner.to_array().map(f32::to_bits));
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
        let jittered_box = |(corners, number): (&[Vec3; 3], u64)| {
            let (aabb, bits) = (bound(corners), random::mix(random::mix(number, 1), 2));
            let pad = (aabb.max - aabb.min).max_element() * f32::from(bits as u8) / 8192.0;
            Aabb::new(aabb.min - pad, aabb.max + pad)
        };
        let boxes: Vec<_> = triangles.iter().zip(0..).map(jittered_box).collect();
        let params = BvhBuildParams::fast_build();
        // obvhs's all-in-one build function reads a clock that the web does not have.
        let mut built = PlocBuilder::with_capacity(boxes.len()).build(
            params.ploc_search_distance,
            &boxes,
            (0..boxes.len() as u32).collect(),
            params.sort_precision,
            params.search_depth_threshold,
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
            planes: OnceLock::new(),
            floor_map: OnceLock::new(),
            fingerprint: random::digest(triangles.as_flattened().iter().flat_map(Vec3::to_array)),
            triangles: built
                .primitive_indices
                .iter()
                .map(|&index| triangles[index as usize])
                .collect(),
            corners: Some((whole.min.to_array().into(), whole.max.to_array().into())),
        }
    }

    #[inline]
    pub(super) fn floor_map(&self) -> &FloorMap {
        self.floor_map
            .get_or_init(|| FloorMap::new(&self.triangles, self.corners.unwrap_or_default()))
    }

    /// The lanes, out of `among`, in which a box of half size `pad` touches a leaf's box as it is
    /// swept along `path`.
    #[inline(always)]
    pub fn touched<S: Simd>(
        &self,
        from: Vectors<S>,
        path: Vectors<S>,
        pad: Vectors<S>,
        among: u64,
    ) -> u64 {
        let simd = from.x.simd;
        let (is_active, far) = (Mask::from_bitmask(simd, among), Floats::splat(simd, f32::MAX));
        let least =
            each_axis!(|from, path, pad| is_active.select(from + path.min(0.0) - pad * 1.01, far));
        let most =
            each_axis!(|from, path, pad| is_active.select(from + path.max(0.0) + pad * 1.01, -far));
        let least = Vec3::new(least.x.reduce_min(), least.y.reduce_min(), least.z.reduce_min());
        let most = Vec3::new(most.x.reduce_max(), most.y.reduce_max(), most.z.reduce_max());
        // The lanes would mostly agree about a box larger than this, so it is not tested lane by
        // lane.
        let large = 1.5 * (most - least).element_sum();
        let [least, most] = [least, most].map(|corner| corner.to_array().map(Vec4::splat));
        let inverse_path = each_axis!(|path| (1.0 / path).when_or(path.abs().simd_gt(1e-12), 1e12));
        let (low, high) = (from + pad, from - pad);

        let (mut waiting, mut touched) = (Stack::default(), 0);
        let mut next = (!self.nodes.is_empty()).then_some((among as u16, 0));
        while let Some((active, number)) = next.take().or_else(|| waiting.pop()) {
            let (active, node) = (u64::from(active) & !touched, &self.nodes[number as usize]);
            if active == 0 {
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
                    waiting.push((active as u16, first));
                    continue;
                }
                let one = each_axis!(|min, low, inverse_path| (min - low) * inverse_path);
                let other = each_axis!(|max, high, inverse_path| (max - high) * inverse_path);
                let enters = each_axis!(|one, other| one.min(other));
                let leaves = each_axis!(|one, other| one.max(other));
                let enters = enters.x.max(enters.y).max(enters.z.max(0.0));
                let meets =
                    enters.simd_le(leaves.x.min(leaves.y).min(leaves.z.min(1.0))).to_bitmask()
                        & active;
                if count > 0 {
                    touched |= meets;
                } else if meets != 0 {
                    waiting.push((meets as u16, first));
                }
            }
        }
        touched
    }

    /// Visits triangles, nearest boxes first, until all the remaining boxes are beyond `limit`.
    /// `distances` gives the distances to four boxes, and `visit` returns the new limit.
    #[inline]
    pub fn search(
        &self,
        mut limit: f32,
        distances: impl Fn(&Boxes) -> Vec4,
        mut visit: impl FnMut(&[Vec3; 3]) -> f32,
    ) {
        let mut waiting = Stack::default();
        let mut next = (!self.nodes.is_empty()).then(|| (0.0, Child::default()));
        while let Some((distance, Child { first, count })) = next.take().or_else(|| waiting.pop()) {
            if distance > limit {
                continue;
            } else if count > 0 {
                let leaf = &self.triangles[first as usize..][..count.into()];
                leaf.iter().for_each(|triangle| limit = visit(triangle));
                continue;
            }
            let node = &self.nodes[first as usize];
            let distances = distances(&node.boxes);
            let near = distances.cmple(Vec4::splat(limit)).bitmask() & node.present;
            for lane in lanes(near.into()) {
                let child = (distances.to_array()[lane % 4], node.children[lane % 4]);
                match next {
                    Some((nearest, _)) if nearest <= child.0 => waiting.push(child),
                    _ => next.replace(child).into_iter().for_each(|farther| waiting.push(farther)),
                }
            }
        }
    }
}

/// Turns a binary tree into one with four children to a node, by replacing each node's largest
/// child with that child's children until there are four.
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
            let child = &built.nodes[part];
            for (axes, corner) in node.boxes.iter_mut().zip([child.aabb().min, child.aabb().max]) {
                (0..3).for_each(|axis| axes[axis][lane] = corner[axis]);
            }
            node.children[lane] =
                Child { first: child.first_index, count: child.prim_count as u16 };
            if !child.is_leaf() {
                node.children[lane].first = nodes.len() as u32;
                waiting.push((nodes.len(), part));
                nodes.push(Node::default());
            }
        }
        nodes[number] = node;
    }
    nodes
}

/// A traversal stack that allocates only when a tree is unusually deep.
#[derive(Default)]
struct Stack<T> {
    inline: [T; 16],
    overflow: Vec<T>,
    len: usize,
}

impl<T: Copy> Stack<T> {
    #[inline]
    fn push(&mut self, item: T) {
        match self.inline.get_mut(self.len) {
            Some(free) => *free = item,
            None => self.overflow.push(item),
        }
        self.len += 1;
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        self.inline.get(self.len).copied().or_else(|| self.overflow.pop())
    }
}
