//! The areas that are dearer or cheaper for routes to cross.

use bevy_math::{Affine3A, Vec3};
use bevy_platform::collections::HashMap;
use serde::{Deserialize, Serialize};

use crate::{
    level::store::{
        bounds_index::{BoundingVolume, BoundsIndex},
        changes::Changes,
        solids::PartKey,
    },
    random,
};

/// Stands for a species' name, or with the default value for every species.
#[derive(Serialize, Deserialize, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct SpeciesKey(u64);

impl SpeciesKey {
    pub(in crate::level) fn of(name: &str) -> Self {
        Self(random::key(1, name))
    }
}

/// A box or an ellipsoid, and the factor on the length of a way through it.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
pub(in crate::level) struct Area {
    /// Maps a point in metres to a space in which the area reaches from -1 to 1 on each axis.
    pub to_local: Affine3A,
    pub is_round: bool,
    pub factor: f32,
}

impl Area {
    #[inline]
    pub fn holds(&self, point: Vec3) -> bool {
        let local = self.to_local.transform_point3a(point.into());
        (if self.is_round { local.length_squared() } else { local.abs().max_element() }) <= 1.0
    }
}

#[derive(Clone)]
pub(in crate::level) struct PlacedArea {
    pub area: Area,
    pub bounds: BoundingVolume,
    /// The species that the area applies to.
    pub species: Vec<SpeciesKey>,
}

#[derive(Default)]
pub(crate) struct Areas {
    pub(in crate::level) index: BoundsIndex<PartKey, PlacedArea>,
    /// The least factor of the areas that name each species.
    cheapest: HashMap<SpeciesKey, f32>,
    has_changed: bool,
}

impl Areas {
    /// Adds, replaces or removes an area.
    pub(in crate::level) fn set(
        &mut self,
        key: PartKey,
        area: Option<PlacedArea>,
        changes: &mut Changes,
    ) {
        area.iter().for_each(|placed| changes.add(placed.bounds));
        let former = self.index.set(key, area.map(|placed| (placed.bounds, placed)));
        former.iter().for_each(|placed| changes.add(placed.bounds));
        self.has_changed = true;
    }

    pub(in crate::level) fn update(&mut self) {
        self.index.update();
        if !std::mem::take(&mut self.has_changed) {
            return;
        }
        self.cheapest.clear();
        for placed in self.index.values() {
            for &species in &placed.species {
                let least = self.cheapest.entry(species).or_insert(1.0);
                *least = least.min(placed.area.factor);
            }
        }
    }

    /// The key of a species. Those that no area names all have the default key, and so share routes.
    pub fn key_of(&self, name: &str) -> SpeciesKey {
        Some(SpeciesKey::of(name)).filter(|key| self.cheapest.contains_key(key)).unwrap_or_default()
    }

    /// Whether some area applies to a species.
    #[inline]
    pub fn apply_to(&self, species: SpeciesKey) -> bool {
        !self.cheapest.is_empty()
            && [species, SpeciesKey::default()].iter().any(|key| self.cheapest.contains_key(key))
    }

    /// The least factor that a species meets anywhere. It is at most one.
    pub fn cheapest_for(&self, species: SpeciesKey) -> f32 {
        let factors = [species, SpeciesKey::default()].map(|key| self.cheapest.get(&key));
        factors.into_iter().flatten().fold(1.0, |least, &factor| least.min(factor))
    }
}
