//! A flow field, with the little that a save needs in order to rebuild it.

use std::sync::Arc;

use bevy_math::{IVec3, Vec3};
use bevy_reflect::prelude::*;

use crate::features::routes::{
    flow_field::{FlowField, Sample},
    nav_grid::NavGrid,
    tile_cache::TileLoader,
};

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
pub(super) struct Search {
    /// The point that the field spreads from, in grid space.
    pub from: Vec3,
    /// Each point that the field has grown towards, with the number of turns spent on that point.
    /// Replaying these rebuilds the field.
    legs: Vec<(Vec3, u32)>,
    /// The hash of the field's tiles, to check a rebuilt field against.
    fingerprint: u64,
    /// Kept by a rollback, but not saved.
    #[reflect(ignore, clone)]
    field: Option<Arc<FlowField>>,
}

impl Search {
    /// Starts a search from a point. Also returns the cost in microseconds.
    pub fn new(loader: &mut TileLoader, from: Vec3) -> (Self, u32) {
        let (field, cost) = FlowField::new(loader, from);
        (
            Self {
                from,
                legs: Vec::new(),
                fingerprint: field.fingerprint,
                field: Some(Arc::new(field)),
            },
            cost,
        )
    }

    #[inline]
    pub fn field(&self) -> Option<&FlowField> {
        self.field.as_deref()
    }

    /// Rebuilds the field after a load, and returns whether the field still matches the level.
    pub fn revalidate(&mut self, loader: &mut TileLoader) -> bool {
        let revision = loader.cache.revision;
        match &mut self.field {
            Some(field) if field.revision == revision => true,
            Some(field) => {
                Arc::make_mut(field).revision = revision;
                field.matches_level(loader)
            }
            None if self
                .legs
                .iter()
                .map(|leg| leg.0)
                .chain([self.from])
                .all(|point| loader.grid.contains(point)) =>
            {
                let mut field = FlowField::new(loader, self.from).0;
                for towards in
                    self.legs.iter().flat_map(|&(towards, turns)| (0..turns).map(move |_| towards))
                {
                    if field.is_full() {
                        break;
                    }
                    field.advance(loader, towards);
                }
                self.fingerprint == self.field.insert(Arc::new(field)).fingerprint
            }
            None => false,
        }
    }

    /// Grows the field by one tile towards a point, unless there is nothing left to do. Returns the
    /// cost in microseconds, and the tile.
    pub fn advance(&mut self, loader: &mut TileLoader, towards: Vec3) -> Option<(u32, IVec3)> {
        let field = self.field.as_mut()?;
        if field.is_full() || field.is_complete() && field.has_tile_at(loader.grid, towards) {
            return None;
        }
        let cost_and_tile = Arc::make_mut(field).advance(loader, towards);
        self.fingerprint = field.fingerprint;
        match self.legs.last_mut() {
            Some(leg) if leg.0 == towards => leg.1 += 1,
            _ => self.legs.push((towards, 1)),
        }
        Some(cost_and_tile)
    }

    #[inline]
    pub fn sample_at(&self, grid: &NavGrid, point: Vec3) -> (Sample, Vec3) {
        self.field().map_or((Sample::Unreached(point), point), |field| field.sample_at(grid, point))
    }

    pub fn has_reached(&self, grid: &NavGrid, point: Vec3) -> bool {
        matches!(self.sample_at(grid, point).0, Sample::Reached(..))
    }
}
