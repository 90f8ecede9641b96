//! A field, with the little that a save needs in order to make it again.

use std::sync::Arc;

use bevy_math::{IVec3, Vec3};
use bevy_reflect::prelude::*;

use crate::features::routes::{
    flow_field::{FlowField, Reading},
    nav_grid::NavGrid,
    tile_cache::Map,
};

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
pub(super) struct Search {
    pub from: Vec3,
    /// Each point that it has worked towards, with the number of turns that it took.
    legs: Vec<(Vec3, u32)>,
    /// That of the field's tiles.
    fingerprint: u64,
    /// A rollback keeps it, and a save does not.
    #[reflect(ignore, clone)]
    field: Option<Arc<FlowField>>,
}

impl Search {
    /// It comes with its cost.
    pub fn new(map: &mut Map, from: Vec3) -> (Self, u32) {
        let (field, cost) = FlowField::new(map, from);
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

    /// Makes its field again after a load, and tells whether that still fits the level.
    pub fn revise(&mut self, map: &mut Map) -> bool {
        let edition = map.atlas.edition;
        match &mut self.field {
            Some(field) if field.edition == edition => true,
            Some(field) => {
                Arc::make_mut(field).edition = edition;
                field.holds(map)
            }
            None if self
                .legs
                .iter()
                .map(|leg| leg.0)
                .chain([self.from])
                .all(|own| map.lattice.holds(own)) =>
            {
                let mut field = FlowField::new(map, self.from).0;
                for towards in
                    self.legs.iter().flat_map(|&(towards, turns)| (0..turns).map(move |_| towards))
                {
                    if field.is_full() {
                        break;
                    }
                    field.advance(map, towards);
                }
                self.fingerprint == self.field.insert(Arc::new(field)).fingerprint
            }
            None => false,
        }
    }

    /// Does one tile's work towards a point, if there is any to do, and gives its cost and the tile.
    pub fn advance(&mut self, map: &mut Map, towards: Vec3) -> Option<(u32, IVec3)> {
        let field = self.field.as_mut()?;
        if field.is_full() || field.is_complete() && field.has_seen(map.lattice, towards) {
            return None;
        }
        let done = Arc::make_mut(field).advance(map, towards);
        self.fingerprint = field.fingerprint;
        match self.legs.last_mut() {
            Some(leg) if leg.0 == towards => leg.1 += 1,
            _ => self.legs.push((towards, 1)),
        }
        Some(done)
    }

    #[inline]
    pub fn read(&self, lattice: &NavGrid, point: Vec3) -> (Reading, Vec3) {
        self.field().map_or((Reading::Unreached(point), point), |own| own.read(lattice, point))
    }

    pub fn has_reached(&self, lattice: &NavGrid, point: Vec3) -> bool {
        matches!(self.read(lattice, point).0, Reading::Reached(..))
    }
}
