//! Reading the way from a place out of a search.

use std::sync::PoisonError;

use bevy_math::Vec3;

use crate::features::routes::{
    flow_field::FlowField,
    nav_grid::NavGrid,
    nodes::PLAIN,
    openings::Opening,
    search::{Label, Search},
    tiles::{Place, TileView},
};

/// The way on from a place, in grid space.
#[derive(Clone, Copy)]
pub(super) struct Guide {
    /// A unit vector, or zero at the source.
    pub direction: Vec3,
    /// To the source, in metres. Cells near an edge, and dear ones, count for more.
    pub distance: f32,
    /// What [`Search::distance_from`] gives, or zero near the source.
    pub rough_distance: f32,
}

impl Search {
    /// The way from a place, if the search has reached it. A rough one is quicker to find, and
    /// passes through the middle of the tile's exit.
    #[inline]
    pub fn guide(&self, view: TileView, place: &Place, is_rough: bool) -> Option<Guide> {
        let (grid, source) = (view.grid, self.source?);
        let straight_to = |(point, distance): (Vec3, f32), rough_distance: f32| {
            let offset = grid.flatten(point - place.point);
            let factor = f32::from(place.node().factor) / f32::from(PLAIN);
            Guide {
                direction: offset.normalize_or_zero(),
                distance: distance + offset.length() * factor,
                rough_distance,
            }
        };
        // Animals gather by their distances, so dear ground round the source must not add to those.
        let straight = grid.span(place.point, source);
        let is_passable =
            || self.source_factor > PLAIN && view.is_passable(place, source, self.source_factor);
        let is_near = straight < grid.tile_width();
        if is_near && is_passable() {
            return Some(Guide { distance: straight, ..straight_to((source, 0.0), 0.0) });
        }
        let guide = match self.source_beside(view, place) {
            Some(_) if view.is_clear(place, source) => straight_to((source, 0.0), 0.0),
            Some(node) => self.guide_to_source(place, node, grid.cell)?,
            None => {
                let (distance, label, field) = self.exit(place, grid.cell)?;
                let in_sight = || {
                    let mut anchors =
                        self.anchor_after(grid, label).into_iter().chain([label.anchor]);
                    anchors.find(|&(point, _)| view.is_clear(place, point))
                };
                match (!is_rough).then(in_sight).flatten() {
                    Some(anchor) => straight_to(anchor, distance),
                    None => Guide {
                        direction: field.direction(&place.cells.graph.nodes, place.index),
                        distance,
                        rough_distance: distance,
                    },
                }
            }
        };
        let distance = match self.source_factor {
            ..=PLAIN => guide.distance,
            _ if !is_near && is_passable() => straight,
            dear => {
                guide.distance * f32::from(PLAIN)
                    / f32::from(place.node().factor.clamp(PLAIN, dear))
            }
        };
        Some(Guide { distance: distance.max(straight), ..guide })
    }

    /// Roughly the distance from a place, if the search has reached it.
    pub fn distance_from(&self, view: TileView, place: &Place) -> Option<f32> {
        let beside = self.source_beside(view, place).map(|_| 0.0);
        beside.or_else(|| Some(self.exit(place, view.grid.cell)?.0))
    }

    /// The index of the source's node, if it is in the same region of the same tile as a place.
    #[inline]
    fn source_beside(&self, view: TileView, place: &Place) -> Option<usize> {
        let source = self.source.filter(|&source| view.grid.tile_at(source) == place.key)?;
        let source = view.place(source).ok()?;
        (source.node().region == place.node().region).then_some(source.index)
    }

    /// Where the way goes on to from a label's anchor. An anchor is the middle of an opening, so a way
    /// through every one of them zigzags.
    #[inline]
    fn anchor_after(&self, grid: &NavGrid, label: &Label) -> Option<(Vec3, f32)> {
        let (point, _) = label.anchor;
        let next =
            self.labels.get(&grid.tile_at(point))?.iter().find(|next| next.portal.0 == point)?;
        Some(next.anchor)
    }

    /// The best way out of a place's tile: its whole distance, its label, and the field that leads to it.
    #[inline]
    fn exit<'a>(&'a self, place: &Place<'a>, cell: f32) -> Option<(f32, &'a Label, &'a FlowField)> {
        let labels = self.labels.get(&place.key)?;
        let (mut best, mut least) = (None, f32::INFINITY);
        for (portal, Opening { field, .. }) in
            place.tile.portals.iter().zip(&place.cells.graph.openings)
        {
            // A field is seldom in the cache, so it is read last.
            let is_its = |label: &&Label| {
                label.distance < least && label.portal == (portal.point, portal.side)
            };
            if let Some(label) = labels.iter().find(is_its)
                && let Some(cells) = field.distance(place.index)
                && let distance = label.distance + cells * cell
                && distance < least
            {
                (best, least) = (Some((distance, label, field)), distance);
            }
        }
        best
    }

    fn guide_to_source(&self, place: &Place, source: usize, cell: f32) -> Option<Guide> {
        let (nodes, fingerprint) = (&place.cells.graph.nodes, place.cells.fingerprint);
        let mut cached = self.source_field.lock().unwrap_or_else(PoisonError::into_inner);
        cached.take_if(|(made_for, _)| *made_for != fingerprint);
        let make = || (fingerprint, FlowField::new(nodes, [(source as u16, 0.0)].into_iter()).0);
        let (_, field) = cached.get_or_insert_with(make);
        let distance = field.distance(place.index)? * cell;
        Some(Guide {
            direction: field.direction(nodes, place.index),
            distance,
            rough_distance: 0.0,
        })
    }
}
