//! Boxes round triangles. obvhs builds the hierarchy, and it is kept here in less memory.

use bevy_math::{Vec3, Vec3A};
use obvhs::{BvhBuildParams, aabb::Aabb, bvh2::leaf_collapser::collapse, ploc::PlocBuilder};

pub(super) struct Tree {
    /// The root comes first, and the two children of a node are side by side.
    nodes: Vec<Node>,
    /// In the order of the leaves.
    triangles: Vec<[Vec3; 3]>,
}

#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Node {
    min: Vec3,
    /// Its first child, or its first triangle.
    first: u32,
    max: Vec3,
    /// The number of its triangles. It is zero unless it is a leaf.
    count: u32,
}

impl Tree {
    pub fn new(triangles: Vec<[Vec3; 3]>) -> Self {
        if triangles.is_empty() {
            return Self { nodes: Vec::new(), triangles };
        }
        let bound = |&[a, b, c]: &[Vec3; 3]| {
            Aabb::new(a.min(b).min(c).to_array().into(), a.max(b).max(c).to_array().into())
        };
        let (boxes, ways) =
            (triangles.iter().map(bound).collect::<Vec<_>>(), BvhBuildParams::fast_build());
        // Its builder for the whole job reads a clock that the web does not have.
        let mut built = PlocBuilder::with_capacity(boxes.len()).build(
            ways.ploc_search_distance,
            &boxes,
            (0..boxes.len() as u32).collect(),
            ways.sort_precision,
            ways.search_depth_threshold,
        );
        collapse(&mut built, 2, 1.0);
        let nodes = built.nodes.iter().map(|node| Node {
            min: node.aabb().min.to_array().into(),
            max: node.aabb().max.to_array().into(),
            first: node.first_index,
            count: node.prim_count,
        });
        let in_order = built.primitive_indices.iter().map(|&index| triangles[index as usize]);
        Self { nodes: nodes.collect(), triangles: in_order.collect() }
    }

    pub fn corners(&self) -> Option<(Vec3, Vec3)> {
        self.nodes.first().map(|root| (root.min, root.max))
    }

    /// Visits triangles, from the nearest boxes outwards, until those that are left are beyond a
    /// `limit`. `distance` measures a box by its corners, and `visit` gives the new limit.
    #[inline]
    pub fn search(
        &self,
        mut limit: f32,
        distance: impl Fn(Vec3A, Vec3A) -> f32,
        mut visit: impl FnMut(&[Vec3; 3]) -> f32,
    ) {
        let measured = |number: u32| {
            let node = &self.nodes[number as usize];
            (distance(node.min.into(), node.max.into()), number)
        };
        let (mut waiting, mut next) =
            (Stack::default(), (!self.nodes.is_empty()).then(|| measured(0)));
        while let Some((away, number)) = next.take().or_else(|| waiting.pop()) {
            let Node { first, count, .. } = self.nodes[number as usize];
            if away > limit {
                continue;
            } else if count > 0 {
                self.triangles[first as usize..][..count as usize]
                    .iter()
                    .for_each(|own| limit = visit(own));
                continue;
            }
            let (one, other) = (measured(first), measured(first + 1));
            let (near, far) = if one.0 <= other.0 { (one, other) } else { (other, one) };
            if far.0 <= limit {
                waiting.push(far);
            }
            next = Some(near);
        }
    }
}

/// It allocates only for a tree that is unusually deep.
#[derive(Default)]
struct Stack {
    low: [(f32, u32); 24],
    high: Vec<(f32, u32)>,
    len: usize,
}

impl Stack {
    #[inline]
    fn push(&mut self, item: (f32, u32)) {
        match self.low.get_mut(self.len) {
            Some(free) => *free = item,
            None => self.high.push(item),
        }
        self.len += 1;
    }

    #[inline]
    fn pop(&mut self) -> Option<(f32, u32)> {
        self.len = self.len.checked_sub(1)?;
        self.low.get(self.len).copied().or_else(|| self.high.pop())
    }
}
