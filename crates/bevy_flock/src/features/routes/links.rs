//! Joining the places where an animal fits to their neighbours.

use crate::{
    features::routes::{
        nav_grid::{DIRECTIONS, GridKind, NavGrid},
        nodes::NO_LINK,
    },
    level::nav::cells::Columns,
};

/// For each height in the columns, its links and its [clearance](super::nodes::Node::clearance),
/// which is `None` for a height that is too near an edge to be a node.
pub(super) fn link_nodes(grid: &NavGrid, padded: &Columns) -> (Vec<[u16; 6]>, Vec<Option<u8>>) {
    let ((side, padding), Columns { starts, heights, factors, .. }) =
        (grid.tile_size_and_padding(), padded);
    let (width, max_rise, direction_count) =
        (side + 2 * padding, grid.max_rise(), grid.direction_count());
    let mut links = vec![[NO_LINK; 6]; heights.len()];
    for (z, x) in (0..width).flat_map(|z| (0..width).map(move |x| (z, x))) {
        let span = |x: i32, z: i32| {
            let column = (z * width + x) as usize;
            if x < width && z < width {
                starts[column] as usize..starts[column + 1] as usize
            } else {
                0..0
            }
        };
        for node in span(x, z) {
            for direction in (0..direction_count).step_by(2) {
                let height = heights[node] + DIRECTIONS[direction].y as f32 * grid.cell;
                let mut others = span(x + DIRECTIONS[direction].x, z + DIRECTIONS[direction].z);
                if let Some(other) =
                    others.find(|&other| (heights[other] - height).abs() <= max_rise)
                    && links[other][direction + 1] == NO_LINK
                {
                    (links[node][direction], links[other][direction + 1]) =
                        (other as u16, node as u16);
                }
            }
        }
    }
    // Each erosion removes the nodes that lack a neighbour, or have a dearer one.
    let erode = |are_kept: &[bool]| -> Vec<bool> {
        let is_inner = |(node_links, &factor): (&[u16; 6], &f32)| {
            node_links[..direction_count]
                .iter()
                .map(|&link| usize::from(link))
                .all(|other| are_kept.get(other) == Some(&true) && factors[other] <= factor)
        };
        links.iter().zip(factors).map(is_inner).collect()
    };
    let mut are_used = vec![true; heights.len()];
    if grid.kind() == GridKind::Floors {
        // Floors reach right up to walls and drops, so remove the nodes that touch either, even at
        // a corner.
        let has_sides = |node: &u16| {
            links
                .get(usize::from(*node))
                .is_some_and(|node_links| !node_links[2..4].contains(&NO_LINK))
        };
        are_used = links
            .iter()
            .map(|node_links| {
                !node_links[2..4].contains(&NO_LINK) && node_links[..2].iter().all(has_sides)
            })
            .collect();
    }
    let inner = erode(&are_used);
    let innermost = if padding > 2 { erode(&inner) } else { inner.clone() };
    let clearance = |node: usize| {
        are_used[node].then(|| u8::from(inner[node]) + u8::from(inner[node] && innermost[node]))
    };
    let clearances = (0..heights.len()).map(clearance).collect();
    (links, clearances)
}
