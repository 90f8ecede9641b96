//! The static solids, which routes go round: those that stay where they are, or close to it.

use bevy_ecs::{
    entity::EntityHashSet, entity_disabling::Disabled, prelude::*, system::SystemParam,
};
use bevy_math::{Affine3A, Vec3};

use crate::{
    level::store::{
        Level, TerrainId,
        bounds_index::BoundingVolume,
        changes::Changes,
        motion::{LastPlace, MAX_SHAKE},
        solids::{PartKey, Rest, Surface},
    },
    random,
};

/// A static solid, where routes take it to be.
#[derive(Clone, Copy)]
pub(in crate::level) struct StaticSolid<'a> {
    pub bounds: BoundingVolume,
    pub surface: &'a dyn Surface,
    place: &'a Affine3A,
    offset: Option<&'a Affine3A>,
}

impl StaticSolid<'_> {
    /// A hash of its transform and shape.
    pub fn fingerprint(&self) -> u64 {
        let transforms = self.offset.into_iter().chain([self.place]);
        let numbers = transforms.flat_map(Affine3A::to_cols_array);
        random::mix(random::digest(numbers), self.surface.fingerprint())
    }

    /// Whether a point is inside the solid, or within `margin` of its surface.
    #[inline]
    pub fn touches(&self, point: Vec3, margin: f32) -> bool {
        let offset = point - self.bounds.centre;
        (offset.abs() - self.bounds.half).max_element() <= margin
            && self.surface.nearest(offset, margin, None).is_some()
    }
}

impl Level {
    /// Visits the static solids whose boxes meet that of `region`, in no particular order. Those in the
    /// `ignored_layers` are left out.
    pub(in crate::level) fn each_static_solid<'a>(
        &'a self,
        region: BoundingVolume,
        ignored_layers: u32,
        mut visit: impl FnMut(StaticSolid<'a>),
    ) {
        self.solids.index.meeting(&self.geometry, region.grown(2.0 * MAX_SHAKE), |solid, shift| {
            let (place, bounds, surface) = match &solid.rest {
                Rest::Here => (&solid.place, solid.ball, &*solid.surface),
                Rest::Anchored(anchored) => (&anchored.0, anchored.1.0, &*anchored.1.1),
                Rest::Moving => return,
            };
            let gap = (bounds.centre - region.centre).abs() - bounds.half - region.half;
            if shift == Vec3::ZERO && gap.max_element() <= 0.0 && solid.layers.stop(ignored_layers)
            {
                visit(StaticSolid { bounds, surface, place, offset: solid.offset.as_deref() });
            }
        });
    }
}

/// What [`StaticSolids::update`] saw in its last call.
#[derive(Default)]
pub(crate) struct LastSeen {
    /// The solids that were not still.
    restless: Vec<PartKey>,
    /// The terrain, or `None` before the first call.
    terrain: Option<TerrainId>,
}

#[derive(SystemParam)]
pub(crate) struct StaticSolids<'w, 's> {
    pub level: ResMut<'w, Level>,
    places: Query<'w, 's, (Entity, &'static LastPlace), Allow<Disabled>>,
    last_seen: Local<'s, LastSeen>,
}

impl StaticSolids<'_, '_> {
    /// Decides where each solid rests in this `step`, and returns where the level has changed. Unless
    /// the last call was for the step before, as `is_next` says, it may have changed anywhere.
    pub fn update(&mut self, step: u64, is_next: bool) -> Changes {
        let Level { geometry, solids, changes, .. } = &mut *self.level;
        let mut keys = std::mem::take(&mut self.last_seen.restless);
        keys.extend(&solids.last_touched);
        if !is_next {
            let restless = self.places.iter().filter(|(_, last_place)| !last_place.is_still(step));
            let restless: EntityHashSet = restless.map(|(entity, _)| entity).collect();
            if !restless.is_empty() {
                keys.extend(solids.index.keys().filter(|key| restless.contains(&key.0)));
            }
            changes.is_everywhere = true;
        }
        keys.sort_unstable();
        keys.dedup();
        solids.is_any_left_out = false;
        for key in keys {
            let (Ok((_, last_place)), Some(solid)) =
                (self.places.get(key.0), solids.index.get_mut(&key))
            else {
                continue;
            };
            let was_left_out = solid.is_left_out_of_routes();
            let anchored = |place: Affine3A| {
                let of_part = solid.offset.as_ref().map_or(place, |offset| place * **offset);
                let shape = solid.surface.placed_at(of_part.into(), geometry)?;
                Some(Rest::Anchored(Box::new((place, shape))))
            };
            solid.rest = match last_place.is_still(step) {
                _ if solid.owner.is_some() => Rest::Moving,
                true => Rest::Here,
                false => last_place.anchored_at(step).and_then(anchored).unwrap_or(Rest::Moving),
            };
            if !last_place.is_still(step) {
                self.last_seen.restless.push(key);
            }
            solids.is_any_left_out |= solid.is_left_out_of_routes();
            // A solid that was just placed again starts as `Here`, and its former place is noted then.
            let is_placed_again = solid.motion.is_some();
            if !(solid.is_left_out_of_routes() && (was_left_out || is_placed_again)) {
                changes.add(solid.ball);
            }
        }
        let mut changes = std::mem::take(changes);
        // A pond or an area that reaches over a wrapping edge is on its other side too.
        for index in 0..changes.regions.len() {
            let region @ BoundingVolume { centre, radius, .. } = changes.regions[index];
            geometry.images(centre, radius, |centre| {
                changes.regions.push(BoundingVolume { centre, ..region })
            });
        }
        changes.regions.iter_mut().for_each(|region| *region = region.grown(2.0 * MAX_SHAKE));
        changes
    }

    /// Whether the game has inserted or removed the terrain since the last call.
    pub fn has_new_terrain(&mut self) -> bool {
        let former = self.last_seen.terrain.replace(self.level.terrain());
        former.is_some_and(|former| former != self.level.terrain())
    }
}
