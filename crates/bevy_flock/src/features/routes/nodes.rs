//! The nodes of one tile: a place in a cell where the animal fits, linked to those beside it.

/// Marks a missing link, and the region of a node in the border.
pub(super) const NO_LINK: u16 = u16::MAX;

/// Multiplies the cost of crossing a cell, by its clearance. This keeps routes clear of edges.
const EDGE_FACTORS: [f32; 3] = [2.0, 1.3, 1.0];

/// The [`Node::factor`] of plain ground.
pub(super) const PLAIN: u16 = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node {
    /// The neighbouring nodes, in the order of [`DIRECTIONS`](super::nav_grid::DIRECTIONS).
    pub links: [u16; 6],
    pub column: u16,
    /// In a volume, which cube of its column it is.
    pub layer: u8,
    /// Nodes that are connected within the tile have the same region. A node in the border, which
    /// is a copy of one in the next tile, has none.
    pub region: u16,
    /// What water and `RouteCost`s multiply the length of a way by, times [`PLAIN`].
    pub factor: u16,
    /// The number of cells between the node and a wall, a drop or dearer ground, up to two.
    pub clearance: u8,
}

impl Node {
    #[inline]
    pub fn is_border(&self) -> bool {
        self.region == NO_LINK
    }

    /// The cost of crossing the node's cell, in cells.
    #[inline]
    pub fn cost(&self) -> f32 {
        EDGE_FACTORS[usize::from(self.clearance)] * f32::from(self.factor) / f32::from(PLAIN)
    }
}

/// The nodes that are connected to `first` by the links that `is_followed` accepts, given a node and
/// a direction. Those that `are_taken` are left out, and the rest are marked there.
pub(super) fn flood(
    nodes: &[Node],
    first: u16,
    are_taken: &mut [bool],
    is_followed: impl Fn(&Node, usize) -> bool,
) -> Vec<u16> {
    let (mut found, mut next) = (vec![first], 0);
    are_taken[usize::from(first)] = true;
    while let Some(node) = found.get(next).map(|&node| &nodes[usize::from(node)]) {
        for (direction, &link) in node.links.iter().enumerate() {
            if are_taken.get(usize::from(link)) == Some(&false) && is_followed(node, direction) {
                are_taken[usize::from(link)] = true;
                found.push(link);
            }
        }
        next += 1;
    }
    found
}
