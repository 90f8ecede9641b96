//! Tracing a route from one animal to its goal, for drawing.

use bevy_math::Vec3;

use crate::features::routes::{search::Search, shared::Shared, tiles::Tiles};

/// The most points in a trace.
const MAX_POINTS: usize = 1 << 16;

/// A trace gives up after this many points that bring it no nearer.
const MAX_IDLE_POINTS: usize = 512;

#[derive(Clone)]
pub(super) struct Way {
    pub tiles: Shared<Tiles>,
    pub search: Shared<Search>,
    /// In grid space.
    pub from: Vec3,
    /// The last step in which the route was used.
    pub used: u64,
}

impl Way {
    /// Points about a cell apart, in metres.
    pub fn trace(&self) -> Vec<Vec3> {
        let (view, grid) = (self.tiles.view(None), &self.tiles.grid);
        let (mut points, mut place, mut direction) =
            (Vec::new(), view.place(self.from).ok(), Vec3::ZERO);
        let (mut nearest, mut nearest_count) = (f32::MAX, 0);
        while let Some(here) = place
            && points.len() < MAX_POINTS.min(nearest_count + MAX_IDLE_POINTS)
        {
            let point = here
                .point
                .with_y(here.cells.height(here.index) + grid.flatten(here.point - here.centre()).y);
            points.push(grid.swizzle(point));
            // Like an animal, it keeps its direction across a tile that the search has passed by.
            if let Some(guide) = self.search.guide(view, &here, false) {
                direction = guide.direction;
                if guide.distance < nearest {
                    (nearest, nearest_count) = (guide.distance, points.len());
                }
            }
            // Where the flow leaves the nodes, it follows the main axis of the flow instead.
            let axis = Vec3::AXES[direction.abs().max_position()];
            let ways = [direction, (direction * axis).normalize_or_zero()];
            let next = ways.into_iter().find_map(|way| view.place(point + way * grid.cell).ok());
            place = next.filter(|_| nearest > grid.cell);
        }
        points.truncate(nearest_count);
        points
    }
}
