//! Which solids are static, that is, stay where they are, and where the level has changed. Routes
//! use this to tell which of their tiles are out of date.

use std::sync::Arc;

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;

use crate::{
    level::store::{
        Heights, Level, bounds_index::BoundingVolume, motion::LastPlace, solids::SolidKey,
    },
    random,
    space::settings::FlockSettings,
};

/// A sea that rises or falls counts as changed each time that it passes a multiple of this, in metres.
const SEA_LEVEL_STEP: f32 = 0.1;

/// The level as it was at the last call of [`StaticSolids::changes`].
#[derive(Default)]
pub(crate) struct StaticSolidCache {
    /// The bounds of each static solid, and a hash of its transform and shape.
    statics: HashMap<SolidKey, (BoundingVolume, u64)>,
    /// The solids that will be static solids if they stay where they are.
    recently_moved: Vec<SolidKey>,
    heights: Option<Arc<dyn Heights>>,
    settings_and_sea: Option<(FlockSettings, Option<f32>)>,
    /// The snapshot's serial and the step at the last call.
    time: Option<(u64, u64)>,
}

#[derive(SystemParam)]
pub(crate) struct StaticSolids<'w, 's> {
    pub level: ResMut<'w, Level>,
    places: Query<'w, 's, &'static LastPlace, Allow<Disabled>>,
    known: Local<'s, StaticSolidCache>,
}

impl Level {
    /// The surface of the sea as routes see it: rounded up to a multiple of [`SEA_LEVEL_STEP`].
    pub(in crate::level) fn rounded_sea_level(&self) -> Option<f32> {
        self.waters.sea.map(|sea| (sea / SEA_LEVEL_STEP).ceil() * SEA_LEVEL_STEP)
    }
}

impl StaticSolids<'_, '_> {
    /// Marks the static solids for the snapshot with this `serial`, and returns the regions that have
    /// changed since the last call. A static solid is a solid that is not attached to a boid, and has
    /// not moved lately.
    pub fn changes(&mut self, serial: u64, step: u64) -> Vec<BoundingVolume> {
        let (level, known) = (&mut *self.level, &mut *self.known);
        let mut changes = std::mem::take(&mut level.waters.changes);
        let settings_and_sea = Some((level.geometry.settings, level.rounded_sea_level()));
        let address = |heights: &Option<Arc<dyn Heights>>| {
            heights.as_ref().map(|heights| Arc::as_ptr(heights).addr())
        };
        if known.settings_and_sea != settings_and_sea
            || address(&known.heights) != address(&level.heights)
        {
            (known.settings_and_sea, known.heights) = (settings_and_sea, level.heights.clone());
            changes.push(BoundingVolume::new(Vec3::ZERO, f32::INFINITY));
        }
        let mut keys = std::mem::take(&mut known.recently_moved);
        let is_next =
            known.time.replace((serial, step)) == Some((serial - 1, step.wrapping_sub(1)));
        match is_next {
            true => keys.extend(&level.solids.last_touched),
            false => keys.extend(level.solids.index.keys().chain(known.statics.keys())),
        }
        keys.sort_unstable();
        keys.dedup();
        for key in keys {
            let is_at_rest =
                self.places.get(key.0).is_ok_and(|last_place| last_place.is_at_rest(step));
            let now = level.solids.index.get_mut(&key).and_then(|solid| {
                solid.is_static = is_at_rest && solid.owner.is_none();
                known.recently_moved.extend((!is_at_rest).then_some(key));
                let transform_hash = random::digest(solid.place.to_cols_array());
                solid
                    .is_static
                    .then(|| (solid.ball, random::mix(transform_hash, solid.surface.fingerprint())))
            });
            let before = match now {
                Some(now) => known.statics.insert(key, now),
                None => known.statics.remove(&key),
            };
            if before.map(|(_, hash)| hash) != now.map(|(_, hash)| hash) {
                changes.extend(before.into_iter().chain(now).map(|(ball, _)| ball));
            }
        }
        changes
    }
}
