//! The openings of a tile: the stretches of its sides through which an animal can leave it.

use bevy_math::Vec3;

use crate::features::routes::{
    flow_field::FlowField,
    nodes::{Node, PLAIN, flood},
};

/// What it costs to leave by the end of an opening, for each cell from there to its middle. At one,
/// a whole herd would squeeze through the middle cell.
const OFF_CENTRE_COST: f32 = 0.5;

pub(super) struct Opening {
    /// The node in its middle, just inside the tile.
    pub node: u16,
    /// The direction that leads out through it, as an index into `DIRECTIONS`.
    pub side: u8,
    pub field: FlowField,
}

/// Finds the openings, given where each node is in cells. The tile beyond an opening has the same
/// nodes along it, and so finds the same middle. Also returns the number of nodes that the fields
/// have reached.
pub(super) fn find_openings(nodes: &[Node], place: impl Fn(u16) -> Vec3) -> (Vec<Opening>, u32) {
    let (mut openings, mut reached) = (Vec::new(), 0);
    for side in 0..6 {
        let beyond = |node: &Node| {
            nodes
                .get(usize::from(node.links[side]))
                .filter(|next| next.is_border() && !node.is_border())
        };
        // An opening also ends where the cost changes, so that a road has one of its own.
        let is_continued = |node: &Node, direction: usize| {
            let beside = &nodes[usize::from(node.links[direction])];
            beyond(node).zip(beyond(beside)).is_some_and(|(next, next_beside)| {
                next.links[direction] == beside.links[side]
                    && (node.factor, next.factor) == (beside.factor, next_beside.factor)
            })
        };
        let mut are_taken = vec![false; nodes.len()];
        for first in (0..nodes.len()).filter(|&node| beyond(&nodes[node]).is_some()) {
            if are_taken[first] {
                continue;
            }
            let members = flood(nodes, first as u16, &mut are_taken, is_continued);
            let (sum, count) =
                (members.iter().map(|&node| place(node)).sum::<Vec3>(), members.len() as f32);
            let rank = |&node: &u16| ((place(node) * count).distance_squared(sum).to_bits(), node);
            let node = members.iter().copied().min_by_key(rank).unwrap_or(members[0]);
            let seeds = members.iter().map(|&member| {
                let (inner, off_centre) =
                    (&nodes[usize::from(member)], place(member).distance(place(node)));
                (
                    inner.links[side],
                    off_centre * OFF_CENTRE_COST * f32::from(inner.factor) / f32::from(PLAIN),
                )
            });
            let (field, settled) = FlowField::new(nodes, seeds);
            openings.push(Opening { node, side: side as u8, field });
            reached += settled;
        }
    }
    (openings, reached)
}
