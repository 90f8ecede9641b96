//! The nodes of a tile, with a flow field to each opening. Tiles that are alike share one graph.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy_math::IVec3;
use bevy_platform::collections::HashMap;

use crate::{
    features::routes::{
        links::link_nodes,
        nav_grid::{GridKind, NavGrid},
        nodes::{NO_LINK, Node, PLAIN, flood},
        openings::{Opening, find_openings},
    },
    level::nav::cells::Columns,
    random,
};

/// The graphs that some tile has, by fingerprint. It saves time and memory, and changes no result.
static IN_USE: Mutex<HashMap<u64, Weak<CellGraph>>> = Mutex::new(HashMap::new());

pub(super) struct CellGraph {
    /// Where each column's nodes begin, and where the last one's end.
    pub starts: Vec<u16>,
    pub nodes: Vec<Node>,
    pub openings: Vec<Opening>,
    /// For each row, a bit for each *clear* column: one within the tile that has one plain node, away from
    /// edges and from other storeys. A line crosses those without reading their nodes, which are seldom
    /// in the cache.
    pub clear_columns: [u32; 32],
    /// A hash of the nodes.
    pub fingerprint: u64,
    /// Roughly how many microseconds its flow fields take to find.
    pub work: u32,
}

/// One of the heights of some `Columns` that lies in the tile or its border.
pub(super) struct Spot {
    /// The index of the height.
    pub index: usize,
    /// Its cell, counted from the corner of the border.
    pub cell: IVec3,
}

impl CellGraph {
    /// The graph of some columns, which is that of another tile if the two are alike. Keeps only those
    /// of the `spots` that become nodes.
    pub fn shared(grid: &NavGrid, padded: &Columns, spots: &mut Vec<Spot>) -> Arc<Self> {
        let (width, (links, clearances)) =
            (grid.tile_size_and_padding().0 + 2, link_nodes(grid, padded));
        spots.retain(|spot| clearances[spot.index].is_some());
        let mut numbers = vec![NO_LINK; padded.heights.len()];
        spots.iter().zip(0..).for_each(|(spot, number)| numbers[spot.index] = number);
        let node_at = |&Spot { index, cell }: &Spot| Node {
            links: links[index]
                .map(|link| numbers.get(usize::from(link)).copied().unwrap_or(NO_LINK)),
            column: (cell.z * width + cell.x) as u16,
            region: if cell.min_element() == 0 || cell.max_element() == width - 1 {
                NO_LINK
            } else {
                0
            },
            factor: (padded.factors[index] * f32::from(PLAIN)).max(1.0) as u16,
            layer: cell.y as u8,
            clearance: clearances[index].unwrap_or(0),
        };
        let mut nodes: Vec<_> = spots.iter().map(node_at).collect();

        let mut are_taken: Vec<_> = nodes.iter().map(Node::is_border).collect();
        for first in 0..nodes.len() as u16 {
            if !are_taken[usize::from(first)] {
                let members = flood(&nodes, first, &mut are_taken, |_, _| true);
                members.into_iter().for_each(|member| nodes[usize::from(member)].region = first);
            }
        }
        let fingerprint = nodes.iter().fold(0, |hash, node| {
            let parts =
                node.links.into_iter().chain([node.column, node.factor, node.clearance.into()]);
            random::mix(
                hash,
                parts.fold(0, |bits: u64, part| bits.rotate_left(7) ^ u64::from(part)),
            )
        });
        let in_use = || IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        let known = in_use().get(&fingerprint).and_then(Weak::upgrade);
        if let Some(graph) = known.filter(|graph| graph.nodes == nodes) {
            return graph;
        }

        let (openings, reached) =
            find_openings(&nodes, |node| spots[usize::from(node)].cell.as_vec3());

        let mut starts = vec![0; (width * width) as usize + 1];
        nodes.iter().for_each(|node| starts[usize::from(node.column) + 1] += 1);
        (1..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        let is_volume = grid.kind() == GridKind::Volume;
        let clear_columns = if is_volume { [0; 32] } else { find_clear_columns(&starts, &nodes) };
        let work = reached / 14;
        let graph = Arc::new(Self { starts, nodes, openings, clear_columns, fingerprint, work });
        let mut in_use = in_use();
        if in_use.len() == in_use.capacity() {
            in_use.retain(|_, graph| graph.strong_count() > 0);
            let count = in_use.len();
            in_use.reserve(count);
        }
        in_use.insert(fingerprint, Arc::downgrade(&graph));
        graph
    }
}

/// See [`CellGraph::clear_columns`].
fn find_clear_columns(starts: &[u16], nodes: &[Node]) -> [u32; 32] {
    let (width, mut rows) = (32 + 2, [0; 32]);
    let nodes_in = |column: usize| &nodes[starts[column].into()..starts[column + 1].into()];
    for (z, x) in (1..width - 1).flat_map(|z| (1..width - 1).map(move |x| (z, x))) {
        let column = z * width + x;
        let beside = [column - 1, column + 1, column - width, column + width];
        let is_clear = matches!(nodes_in(column), [Node { factor: PLAIN, clearance: 1.., .. }])
            && beside.iter().all(|&column| nodes_in(column).len() == 1);
        rows[z - 1] |= u32::from(is_clear) << (x - 1);
    }
    rows
}
