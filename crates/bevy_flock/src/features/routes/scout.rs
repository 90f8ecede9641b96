//! A search from a waiting animal towards its goal, to find out whether it is cut off, and how near
//! it can get.

use bevy_math::Vec3;
use serde::{Deserialize, Serialize};

use crate::features::routes::{search::Search, shared::Shared, survey::Surveyor};

/// A scout has come as near as it will after this many portals that bring it no nearer.
const MAX_IDLE_PORTALS: u32 = 512;

#[derive(Serialize, Deserialize, Clone)]
pub(super) struct Scout {
    pub search: Shared<Search>,
    /// The nearest node to the goal that the scout has reached.
    pub nearest: Vec3,
    /// The number of portals since `nearest` last improved.
    idle: u32,
}

impl Scout {
    pub fn new(surveyor: &mut Surveyor, from: Vec3, goal: Vec3) -> Self {
        let search = Shared::new(Search::new(surveyor, Some(from)));
        let mut scout = Self { search, nearest: from, idle: 0 };
        scout.look_round(surveyor, from, goal);
        scout
    }

    pub fn is_getting_nearer(&self) -> bool {
        self.idle < MAX_IDLE_PORTALS
    }

    /// Follows one lead.
    pub fn advance(&mut self, surveyor: &mut Surveyor, goal: Vec3) {
        let search = self.search.edit();
        search.aim_at(surveyor, goal);
        if let Some(portal) = search.advance(surveyor) {
            self.idle = self.idle.saturating_add(1);
            self.look_round(surveyor, portal, goal);
        }
    }

    /// Looks for a nearer node in the region of a point.
    fn look_round(&mut self, surveyor: &mut Surveyor, point: Vec3, goal: Vec3) {
        let grid = surveyor.tiles.grid;
        let (key, least) = (grid.tile_at(point), grid.snap_distance(self.nearest, goal));
        let from_middle = grid.flatten(goal - grid.square(key).middle());
        if (from_middle.abs() - grid.tile_width() / 2.0).max(Vec3::ZERO).length() >= least {
            return;
        }
        surveyor.need_cells(key);
        surveyor.work += 10;
        let Ok(place) = surveyor.view().place(point) else { return };
        let points = place.cells.points(|node| node.region == place.node().region);
        let nearest = points.min_by_key(|&point| grid.snap_distance(point, goal).to_bits());
        if let Some(nearest) = nearest.filter(|&point| grid.snap_distance(point, goal) < least) {
            (self.nearest, self.idle) = (nearest, 0);
        }
    }
}
