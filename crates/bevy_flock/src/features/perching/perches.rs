//! The perches as they stand, kept from step to step, and which of their places are taken.

use bevy_ecs::{entity::EntityHashMap, entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::world_transforms::WorldTransforms,
    features::perching::{
        components::PerchVisit,
        perch::{Layout, Perch},
    },
    level::store::{
        ball_index::{BallIndex, BoundingVolume},
        tracker::{Placed, Tracker},
    },
    snapshot::Snapshot,
    space::geometry::Geometry,
};

#[derive(Resource, Default)]
pub(super) struct Perches {
    /// By where they are on the map.
    index: BallIndex<Entity, Laid>,
    /// For each perch that has visitors, a bit for each place.
    taken: EntityHashMap<Vec<u64>>,
    /// Whether one of those was laid out again in the last step.
    has_changed: bool,
}

pub(super) struct Laid {
    pub entity: Entity,
    pub layout: Layout,
    /// That of a ball that holds its places, in world units.
    pub radius: f32,
    pub is_shunned: bool,
    /// Puts perches in order by their places, since entities differ after a load.
    rank: ([[u32; 3]; 4], u32),
}

impl Laid {
    fn new(
        entity: Entity,
        perch: &Perch,
        layout: Layout,
        geometry: &Geometry,
    ) -> (BoundingVolume, Self) {
        let (centre, radius) = perch.ball(&layout);
        let last = perch.place(&layout, layout.count() - 1);
        let points = [centre, layout.sides[0], layout.sides[1], last];
        let rank = (points.map(|own| own.to_array().map(f32::to_bits)), layout.count());
        let ball = BoundingVolume::new(
            geometry.level(geometry.locate(centre)),
            radius / geometry.settings.length_unit,
        );
        (ball, Self { entity, layout, radius, is_shunned: perch.shunned > 0.0, rank })
    }
}

impl Perches {
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    pub fn get(&self, perch: Entity) -> Option<&Laid> {
        self.index.get(&perch)
    }

    /// Whether the perches that have visitors stood still in the last step, and are still there.
    pub fn are_at_rest(&self, places: &WorldTransforms) -> bool {
        let is_there = |&own: &Entity| {
            self.get(own).map(|laid| laid.layout.transform) == places.transform(own)
        };
        !self.has_changed && self.taken.keys().all(is_there)
    }

    /// The trusted perches that may have a place within `range` of a `home` on the map, in order.
    pub fn round(&self, home: Vec3, range: f32, geometry: &Geometry) -> Vec<Entity> {
        let mut found = Vec::new();
        self.index.near(geometry, geometry.level(home), range, |own, _| found.push(own));
        found.retain(|own| !own.is_shunned);
        found.sort_unstable_by_key(|own| (own.rank, own.entity));
        found.dedup_by_key(|own| own.entity);
        found.into_iter().map(|own| own.entity).collect()
    }

    /// The first free place on a perch from `start` on, going round.
    pub fn free_place(&self, perch: &Laid, start: u32) -> Option<u32> {
        let Some(taken) = self.taken.get(&perch.entity) else { return Some(start) };
        let count = perch.layout.count();
        let (words, home) = (count.div_ceil(64), start / 64);
        (home..=home + words).find_map(|turn| {
            let (word, passed) =
                (turn % words, if turn == home { (1 << (start % 64)) - 1 } else { 0 });
            let free = (taken[word as usize] | passed).trailing_ones();
            Some(word * 64 + free).filter(|&place| free < 64 && place < count)
        })
    }

    /// The bits of a perch's places, unless it is gone.
    pub fn places_of(&mut self, perch: Entity) -> Option<Seats<'_>> {
        let count = self.index.get(&perch)?.layout.count();
        let taken = self.taken.entry(perch).or_insert_with(|| vec![0; count.div_ceil(64) as usize]);
        Some(Seats { taken, count })
    }
}

/// The places of one perch.
pub(super) struct Seats<'a> {
    taken: &'a mut [u64],
    count: u32,
}

impl Seats<'_> {
    /// Takes a place, and tells whether it was free.
    pub fn take(&mut self, place: u32) -> bool {
        place < self.count && {
            let (word, bit) = (&mut self.taken[place as usize / 64], 1 << (place % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        }
    }
}

pub(super) fn regain_trust(mut perches: Query<&mut Perch>, snapshot: Res<Snapshot>) {
    for mut perch in perches.iter_mut().filter(|perch| perch.shunned != 0.0) {
        perch.shunned = (perch.shunned - snapshot.dt).max(0.0);
    }
}

pub(super) fn lay_out(
    mut tracker: Tracker<Perch>,
    mut visitors: Query<&mut PerchVisit, Allow<Disabled>>,
    (snapshot, mut perches): (Res<Snapshot>, ResMut<Perches>),
) {
    let (perches, geometry) = (&mut *perches, &snapshot.geometry);
    perches.has_changed = false;
    tracker.update("perch", geometry, |entity, placed| {
        perches.has_changed |= perches.taken.contains_key(&entity);
        let laid = placed.map_or(Ok(None), |Placed { value, transform, .. }| {
            let layout = value.layout(transform, &geometry.settings)?;
            Ok((layout.count() > 0).then(|| Laid::new(entity, value, layout, geometry)))
        });
        let outcome = laid.as_ref().map(drop).map_err(|cause: &&str| cause.to_string());
        perches.index.set(entity, laid.ok().flatten());
        outcome
    });
    perches.index.update();

    perches.taken.clear();
    let mut visitors = visitors.iter_mut().filter(|visit| visit.place().is_some()).peekable();
    while let Some(perch) = visitors.peek().map(|visit| visit.perch) {
        let mut seats = perches.places_of(perch);
        while let Some(mut visit) = visitors.next_if(|visit| visit.perch == perch) {
            // Its place is gone, or a save has given it to two.
            if !seats.as_mut().is_some_and(|seats| seats.take(visit.place)) {
                visit.place = u32::MAX;
            }
        }
    }
}
