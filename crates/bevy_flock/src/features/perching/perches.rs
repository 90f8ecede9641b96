//! A cache of the perches in world space, and of which places are taken.

use bevy_ecs::{entity::EntityHashMap, entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;
use bevy_platform::collections::hash_map::Entry;

use crate::{
    boids::world_transforms::WorldTransforms,
    features::perching::{
        components::PerchVisit,
        perch::{Layout, Perch, PerchShape},
    },
    level::store::{
        bounds_index::{BoundingVolume, BoundsIndex},
        tracker::{Placed, Tracker},
    },
    snapshot::Snapshot,
    space::geometry::Geometry,
};

#[derive(Resource, Default)]
pub(in crate::features) struct Perches {
    /// A spatial index by horizontal position.
    index: BoundsIndex<Entity, PlacedPerch>,
    /// For each perch that has visitors, or had some in the last step. A perch that changes loses its entry.
    taken: EntityHashMap<Occupancy>,
    /// Whether a perch with visitors moved or changed in the last step.
    has_changed: bool,
    /// Rises whenever any perch comes, goes, moves or changes.
    pub(super) version: u64,
}

/// A perch as it stands in the world.
pub(super) struct PlacedPerch {
    pub entity: Entity,
    pub layout: Layout,
    /// The radius of the bounding sphere of the places, in world units.
    pub radius: f32,
    pub is_shunned: bool,
    /// Orders perches by geometry, since entity ids differ after a load.
    sort_key: ([[u32; 3]; 4], u32),
}

impl PlacedPerch {
    fn new(
        entity: Entity,
        perch: &Perch,
        layout: Layout,
        geometry: &Geometry,
    ) -> (BoundingVolume, Self) {
        let (centre, radius) = perch.bounding_sphere(&layout);
        let last = perch.place(&layout, layout.count() - 1);
        let points = [centre, layout.sides[0], layout.sides[1], last];
        let sort_key = (points.map(|point| point.to_array().map(f32::to_bits)), layout.count());
        let ball = BoundingVolume::new(
            geometry.horizontal(geometry.locate(centre)),
            radius / geometry.settings.length_unit,
        );
        (ball, Self { entity, layout, radius, is_shunned: perch.shunned > 0.0, sort_key })
    }

    /// The direction that a bird sits in, in the perch's own space, if it comes in along `heading`.
    pub fn sitting_heading(&self, perch: &Perch, mut heading: Vec3, geometry: &Geometry) -> Vec3 {
        if matches!(perch.shape, PerchShape::Line { .. }) {
            let across = geometry.side(self.layout.sides[0]);
            heading = across * across.dot(heading).signum();
        }
        let to_local = self.layout.transform.affine().matrix3.inverse();
        (to_local * heading).try_normalize().unwrap_or(heading)
    }
}

impl Perches {
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    pub(super) fn get(&self, perch: Entity) -> Option<&PlacedPerch> {
        self.index.get(&perch)
    }

    /// Whether the perches that have visitors stood still in the last step, and are still there.
    pub fn are_at_rest(&self, transforms: &WorldTransforms) -> bool {
        let is_unmoved = |&perch: &Entity| {
            self.get(perch).map(|placed| placed.layout.transform) == transforms.transform(perch)
        };
        !self.has_changed && self.taken.keys().all(is_unmoved)
    }

    /// The perches that are not shunned and may have a place within `range` of `home`, measured
    /// horizontally. Their order is the same after a load.
    pub fn near_home(&self, home: Vec3, range: f32, geometry: &Geometry) -> Vec<Entity> {
        let mut found = Vec::new();
        self.index.near(geometry, geometry.horizontal(home), range, |perch, _| found.push(perch));
        found.retain(|perch| !perch.is_shunned);
        found.sort_unstable_by_key(|perch| (perch.sort_key, perch.entity));
        found.dedup_by_key(|perch| perch.entity);
        found.into_iter().map(|perch| perch.entity).collect()
    }

    /// Whether some perch round `home` has a free place.
    pub fn has_room_near(&self, home: Vec3, range: f32, geometry: &Geometry) -> bool {
        let mut has_room = false;
        self.index.near(geometry, geometry.horizontal(home), range, |perch, _| {
            has_room = has_room || self.free_place(perch, 0).is_some();
        });
        has_room
    }

    /// The first free place on a perch from `start` on, wrapping round at the end.
    pub(super) fn free_place(&self, perch: &PlacedPerch, start: u32) -> Option<u32> {
        let Some(Occupancy { taken, .. }) = self.taken.get(&perch.entity) else {
            return Some(start);
        };
        let count = perch.layout.count();
        let (words, first_word) = (count.div_ceil(64), start / 64);
        (first_word..=first_word + words).find_map(|index| {
            let (word, skipped) =
                (index % words, if index == first_word { (1 << (start % 64)) - 1 } else { 0 });
            let free = (taken[word as usize] | skipped).trailing_ones();
            Some(word * 64 + free).filter(|&place| free < 64 && place < count)
        })
    }

    /// Which of a perch's places are taken, or `None` if the perch is gone.
    pub(super) fn occupancy_of(&mut self, perch: Entity) -> Option<&mut Occupancy> {
        Some(match self.taken.entry(perch) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let count = self.index.get(&perch)?.layout.count();
                entry.insert(Occupancy { taken: vec![0; count.div_ceil(64) as usize], count })
            }
        })
    }
}

/// A bit for each place of one perch, set if the place is taken.
pub(super) struct Occupancy {
    taken: Vec<u64>,
    count: u32,
}

impl Occupancy {
    /// Takes a place, and tells whether it was free.
    pub fn take(&mut self, place: u32) -> bool {
        place < self.count && {
            let (word, bit) = (&mut self.taken[place as usize / 64], 1 << (place % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        }
    }
}

pub(super) fn count_down_shunning(mut perches: Query<&mut Perch>, snapshot: Res<Snapshot>) {
    for mut perch in perches.iter_mut().filter(|perch| perch.shunned != 0.0) {
        perch.shunned = (perch.shunned - snapshot.dt).max(0.0);
    }
}

pub(super) fn update_perches(
    mut tracker: Tracker<Perch>,
    mut visitors: Query<&mut PerchVisit, Allow<Disabled>>,
    (snapshot, mut perches): (Res<Snapshot>, ResMut<Perches>),
) {
    let (perches, geometry) = (&mut *perches, &snapshot.geometry);
    perches.has_changed = false;
    tracker.update("perch", geometry, |entity, tracked| {
        perches.version += 1;
        perches.has_changed |= perches.taken.remove(&entity).is_some();
        let placed = tracked.map_or(Ok(None), |Placed { value, transform, .. }| {
            let layout = value.layout(transform, &geometry.settings)?;
            Ok((layout.count() > 0).then(|| PlacedPerch::new(entity, value, layout, geometry)))
        });
        let outcome = placed.as_ref().map(drop).map_err(|cause: &&str| cause.to_string());
        perches.index.set(entity, placed.ok().flatten());
        outcome
    });
    perches.index.update();

    perches.taken.retain(|_, Occupancy { taken, .. }| {
        taken.iter_mut().fold(0, |any, word| any | std::mem::take(word)) != 0
    });
    let mut visitors = visitors.iter_mut().filter(|visit| visit.place().is_some()).peekable();
    while let Some(perch) = visitors.peek().map(|visit| visit.perch) {
        let mut occupancy = perches.occupancy_of(perch);
        while let Some(mut visit) = visitors.next_if(|visit| visit.perch == perch) {
            // The place is gone, or a save has given it to two birds.
            if !occupancy.as_mut().is_some_and(|occupancy| occupancy.take(visit.place)) {
                visit.place = u32::MAX;
            }
        }
    }
}
