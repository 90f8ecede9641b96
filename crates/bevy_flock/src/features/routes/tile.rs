//! A tile of the nav grid, as a search sees it: its portals, and the distances between them.

use std::sync::OnceLock;

use bevy_math::{IVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::{
    features::routes::{cells::Cells, nav_grid::NavGrid, nodes::PLAIN, openings::Opening},
    level::{nav::conditions::Conditions, store::Level},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Tile {
    /// The conditions when the tile was surveyed. It can be used until it is surveyed again, however
    /// they have changed since.
    pub conditions: Conditions,
    /// The [`NavGrid::sources_of`] the tile when it was surveyed.
    pub sources: u64,
    /// A hash of all the terrain in it.
    pub ground: u64,
    /// The lowest and the highest level at which the sea makes a difference to it.
    pub shore: Vec2,
    /// That of its cells.
    pub fingerprint: u64,
    /// Whether the animal can go straight from anywhere in it to anywhere else, at the plain cost.
    pub is_open: bool,
    /// The least [factor](super::nodes::Node::factor) of its nodes.
    pub cheapest: u16,
    /// One for each opening of its cells, in the same order.
    pub portals: Vec<Portal>,
    /// Roughly the memory that it takes, with its cells.
    pub bytes: u32,
    /// After a load, they are built only if an animal needs them.
    #[serde(skip)]
    cells: OnceLock<Cells>,
}

/// The middle of an opening.
#[derive(Serialize, Deserialize)]
pub(super) struct Portal {
    pub point: Vec3,
    /// The direction that leads out through it, as an index into `DIRECTIONS`.
    pub side: u8,
    /// The other portals that can be reached from it within the tile, with their distances in metres
    /// weighted by cost. An open tile lists none, since all are reached in a straight line.
    pub ways: Vec<(u16, f32)>,
}

impl Tile {
    /// Builds a tile from the level as it is now. Also returns roughly the microseconds that it took.
    pub fn survey(grid: &NavGrid, level: &Level, key: IVec3) -> (Self, u32) {
        let conditions = Conditions {
            world: level.world_conditions(grid.cell),
            local: level.local_conditions(grid.square(key), grid.species),
        };
        let columns = grid.columns(level, key, &conditions);
        let cells = Cells::new(grid, key, &columns);
        let (openings, nodes) = (&cells.graph.openings, &cells.graph.nodes);
        let factors = nodes.iter().map(|node| node.factor);
        let cheapest = if cells.is_open { PLAIN } else { factors.min().unwrap_or(PLAIN) };
        let distance = |one: &Opening, other: &Opening| {
            let [from, to] = [one, other].map(|opening| usize::from(opening.node));
            let along_fields = one.field.distance(to)?.max(other.field.distance(from)?) * grid.cell;
            let straight = grid.span(cells.point(from), cells.point(to));
            Some(along_fields.max(straight * f32::from(cheapest) / f32::from(PLAIN)))
        };
        let portal = |(index, opening): (usize, &Opening)| {
            let others =
                openings.iter().enumerate().filter(|&(other, _)| other != index && !cells.is_open);
            let ways =
                others.filter_map(|(other, to)| Some((other as u16, distance(opening, to)?)));
            Portal {
                point: cells.point(opening.node.into()),
                side: opening.side,
                ways: ways.collect(),
            }
        };
        let portals: Vec<_> = openings.iter().enumerate().map(portal).collect();
        let portal_bytes = portals.iter().map(|portal| size_of::<Portal>() + 8 * portal.ways.len());
        let work = cells.work;
        let tile = Self {
            conditions,
            sources: grid.sources_of(level, key),
            ground: columns.ground,
            shore: columns.shore,
            fingerprint: cells.fingerprint,
            is_open: cells.is_open,
            cheapest,
            bytes: (size_of::<Self>() + 100 + portal_bytes.sum::<usize>() + cells.bytes()) as u32,
            portals,
            cells: cells.into(),
        };
        (tile, work)
    }

    /// The tile's cells, unless they cannot be built as they were. Without a `level`, none are built.
    #[inline]
    pub fn cells(&self, grid: &NavGrid, level: Option<&Level>, key: IVec3) -> Option<&Cells> {
        let build = |level| Cells::new(grid, key, &grid.columns(level, key, &self.conditions));
        let cells =
            self.cells.get().or_else(|| level.map(|level| self.cells.get_or_init(|| build(level))));
        cells.filter(|cells| cells.fingerprint == self.fingerprint)
    }
}
