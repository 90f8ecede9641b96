//! A search over the portals, outwards from a source: A* towards one waiting animal after another.
//!
//! It gives each portal that it reaches a *label*, which makes that portal an exit of its tile. Across
//! open tiles a label points straight at a far *anchor*, as in Theta*, so ways run at any angle.

use std::{
    cmp::Ordering,
    collections::BinaryHeap,
    sync::{Arc, Mutex},
};

use bevy_math::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::features::routes::{
    flow_field::FlowField,
    nav_grid::{DIRECTIONS, NavGrid},
    shared::{ByTile, Shared},
    survey::Surveyor,
    tile::{Portal, Tile},
    tiles::TileView,
};

/// The most tiles in a search. For a sheep they cover 720 by 720 m, or a strip 20 km long.
pub(super) const MAX_TILES: usize = 8192;

/// The most leads that a search makes, for a level of many storeys.
const MAX_LEADS: u32 = 32 * MAX_TILES as u32;

/// The weight of the remaining distance against the distance so far, as in weighted A*.
const HEURISTIC_WEIGHT: f32 = 1.08;

/// Roughly the microseconds that following one lead takes.
const LEAD_WORK: u32 = 2;

#[derive(Serialize, Deserialize, Clone, Default)]
pub(super) struct Search {
    /// The node that the search starts from, if it has one. In grid space, like all points here.
    pub source: Option<Vec3>,
    /// The [factor](super::nodes::Node::factor) of that node.
    pub source_factor: u16,
    /// The labels of each tile that the search has come to.
    pub labels: ByTile<Vec<Label>>,
    /// The open list.
    leads: BinaryHeap<Lead>,
    /// The number of leads so far.
    lead_count: u32,
    /// The point that the leads are ordered for, and the weight of the distance to it.
    towards: (Vec3, f32),
    /// The way to the source within its own tile, with that tile's fingerprint. It is made only if an
    /// animal there cannot go straight.
    #[serde(skip)]
    pub source_field: Arc<Mutex<Option<(u64, FlowField)>>>,
}

/// The way on from a portal.
#[derive(Serialize, Deserialize, Clone, Copy)]
pub(super) struct Label {
    /// The portal's point and side.
    pub portal: (Vec3, u8),
    /// To the source, in metres weighted by cost.
    pub distance: f32,
    /// A point farther on to head for, and its distance.
    pub anchor: (Vec3, f32),
}

/// A way out of a tile that has yet to be followed into the next.
#[derive(Serialize, Deserialize, Clone, Copy)]
struct Lead {
    /// The estimate of the whole way's length as bits, and the lead's number.
    rank: (u32, u32),
    /// The way on from the portal through which the search leaves.
    from: Label,
}

impl Ord for Lead {
    fn cmp(&self, other: &Self) -> Ordering {
        other.rank.cmp(&self.rank)
    }
}

impl PartialOrd for Lead {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Lead {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl Eq for Lead {}

impl Search {
    pub fn new(surveyor: &mut Surveyor, source: Option<Vec3>) -> Self {
        let mut search = Self { source, ..Self::default() };
        let Some(source) = source else { return search };
        surveyor.need_cells(surveyor.tiles.grid.tile_at(source));
        surveyor.work += LEAD_WORK;
        search.lead_from_source(surveyor.view());
        search
    }

    fn lead_from_source(&mut self, view: TileView) {
        let Some(place) = self.source.and_then(|source| view.place(source).ok()) else { return };
        self.source_factor = place.node().factor;
        self.labels.entry(place.key).or_default();
        for (portal, opening) in place.tile.portals.iter().zip(&place.cells.graph.openings) {
            let Some(cells) = opening.field.distance(place.index) else { continue };
            let distance = if place.tile.is_open {
                view.grid.span(portal.point, place.point)
            } else {
                cells * view.grid.cell
            };
            self.add_lead(view.grid, portal, distance, (place.point, 0.0));
        }
    }

    /// Leads out of a tile once more, since it has changed and may have a new opening.
    pub fn reopen(&mut self, view: TileView, key: IVec3) {
        let Some((tile, labels)) = view.tile(key).zip(self.labels.get(&key)) else { return };
        for label in labels.clone() {
            let is_labelled = |portal: &&Portal| (portal.point, portal.side) == label.portal;
            if let Some(portal) = tile.portals.iter().find(is_labelled) {
                self.lead_across(view, (key, tile), portal, label);
            }
        }
        if self.source.is_some_and(|source| view.grid.tile_at(source) == key) {
            self.lead_from_source(view);
        }
    }

    /// Whether the search has reached every portal that it can.
    pub fn is_complete(&self) -> bool {
        self.leads.is_empty()
    }

    /// Whether the search has hit its limit.
    pub fn is_full(&self) -> bool {
        self.labels.len() >= MAX_TILES || self.lead_count >= MAX_LEADS
    }

    pub fn has_ended(&self) -> bool {
        self.is_complete() || self.is_full()
    }

    /// Roughly the memory that the search takes.
    pub fn bytes(&self) -> usize {
        200 * self.labels.len() + size_of::<Lead>() * self.leads.len()
    }

    /// Whether the search is on its way to a point, and may yet find a way from there that is not
    /// much longer than `distance`.
    pub fn may_improve(&self, grid: &NavGrid, point: Vec3, distance: f32) -> bool {
        let is_promising =
            |lead: &Lead| f32::from_bits(lead.rank.0) < distance + grid.tile_width() / 4.0;
        self.towards.0 == point && !self.is_full() && self.leads.peek().is_some_and(is_promising)
    }

    /// Orders the leads for a search towards a point.
    pub fn aim_at(&mut self, surveyor: &mut Surveyor, point: Vec3) {
        let grid = &surveyor.tiles.grid;
        // A cheap road may make the rest of the way shorter than it looks. To allow for that widens
        // the search, so it stops once that could use up its limit.
        let is_small = self.labels.len() < MAX_TILES / 2;
        let cheapest = if is_small { surveyor.level.areas.cheapest_for(grid.species) } else { 1.0 };
        let towards = (point, HEURISTIC_WEIGHT * cheapest);
        if std::mem::replace(&mut self.towards, towards) != towards {
            let mut leads = std::mem::take(&mut self.leads).into_vec();
            leads.iter_mut().for_each(|lead| lead.rank.0 = self.estimate(grid, &lead.from));
            surveyor.work += leads.len() as u32 / 64;
            self.leads = leads.into();
        }
    }

    /// Follows the best lead into the next tile. Returns the portal there, if it has got a label.
    pub fn advance(&mut self, surveyor: &mut Surveyor) -> Option<Vec3> {
        let (grid, from) = (surveyor.tiles.grid, self.leads.pop()?.from);
        let (behind, outwards) = from.portal;
        let point = behind + DIRECTIONS.get(usize::from(outwards))?.as_vec3() * grid.cell;
        surveyor.work += 1;
        // An opening is an exit of only one of its two tiles.
        if self.has_label(grid.tile_at(behind), from.portal) || !grid.contains(point) {
            return None;
        }
        let key = grid.tile_at(point);
        self.labels.entry(key).or_default();
        let (tile, index) = entrance(surveyor, point, outwards ^ 1)?;
        let portal = tile.portals.get(index)?;
        if self.has_label(key, (portal.point, portal.side)) {
            return None;
        }
        let distance = from.distance + grid.span(behind, portal.point);
        let label = Label { portal: (portal.point, portal.side), distance, anchor: from.anchor };
        self.labels.entry(key).or_default().push(label);
        surveyor.work += LEAD_WORK;
        self.lead_across(surveyor.view(), (key, &tile), portal, label);
        Some(portal.point)
    }

    /// Adds a lead for each way across a tile from a portal that has this `label`.
    fn lead_across(
        &mut self,
        view: TileView,
        (key, tile): (IVec3, &Tile),
        portal: &Portal,
        label: Label,
    ) {
        let (grid, here) = (view.grid, (portal.point, label.distance));
        for &(other, length) in &portal.ways {
            let Some(other) = tile.portals.get(usize::from(other)) else { continue };
            self.add_lead(grid, other, label.distance + length, here);
        }
        for other in tile.portals.iter().filter(|other| tile.is_open && other.side != portal.side) {
            if !self.has_label(key, (other.point, other.side)) {
                let is_in_sight = view.is_open_between(other.point, label.anchor.0);
                let anchor = if is_in_sight { label.anchor } else { here };
                self.add_lead(grid, other, anchor.1 + grid.span(other.point, anchor.0), anchor);
            }
        }
    }

    fn has_label(&self, key: IVec3, portal: (Vec3, u8)) -> bool {
        self.labels
            .get(&key)
            .is_some_and(|labels| labels.iter().any(|label| label.portal == portal))
    }

    fn estimate(&self, grid: &NavGrid, label: &Label) -> u32 {
        (label.distance + self.towards.1 * grid.span(label.portal.0, self.towards.0)).to_bits()
    }

    fn add_lead(&mut self, grid: &NavGrid, portal: &Portal, distance: f32, anchor: (Vec3, f32)) {
        let from = Label { portal: (portal.point, portal.side), distance, anchor };
        self.leads.push(Lead { rank: (self.estimate(grid, &from), self.lead_count), from });
        self.lead_count = self.lead_count.saturating_add(1);
    }
}

/// The tile at a point just inside one of its sides, and the index of the portal there.
pub(super) fn entrance(
    surveyor: &mut Surveyor,
    point: Vec3,
    side: u8,
) -> Option<(Shared<Tile>, usize)> {
    let grid = surveyor.tiles.grid;
    let key = grid.tile_at(point);
    let tile = surveyor.tile(key);
    let is_here = |portal: &Portal| {
        portal.side == side
            && grid.cell_of(portal.point) == grid.cell_of(point)
            && (portal.point.y - point.y).abs() <= surveyor.view().height_tolerance()
    };
    if let Some(index) = tile.portals.iter().position(is_here) {
        return Some((tile, index));
    }
    // The two tiles see the opening differently, as when only one has been surveyed since a change.
    surveyor.need_cells(key);
    let place = surveyor.view().place(point).ok()?;
    let openings =
        place.cells.graph.openings.iter().enumerate().filter(|(_, opening)| opening.side == side);
    let distances = openings.filter_map(|(index, opening)| {
        Some((opening.field.distance(place.index)?.to_bits(), index))
    });
    let (_, index) = distances.min()?;
    Some((surveyor.tile(key), index))
}
