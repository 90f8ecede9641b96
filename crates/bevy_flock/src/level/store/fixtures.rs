//! Which solids stay where they are, and where the level has changed. Routes go by this.

use std::sync::Arc;

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;

use crate::{
    level::store::{Heights, Level, ball_index::Ball, motion::LastPlace, solids::SolidKey},
    random,
    space::settings::FlockSettings,
};

/// A sea that rises or falls counts as changed each time that it passes a multiple of this, in metres.
const TIDE_MARK: f32 = 0.1;

#[derive(Default)]
pub(crate) struct Known {
    fixtures: HashMap<SolidKey, (Ball, u64)>,
    /// The solids that will be fixtures if they stay where they are.
    restless: Vec<SolidKey>,
    heights: Option<Arc<dyn Heights>>,
    rest: Option<(FlockSettings, Option<f32>)>,
    /// The snapshot and the step of the last look.
    time: Option<(u64, u64)>,
}

#[derive(SystemParam)]
pub(crate) struct Fixtures<'w, 's> {
    pub level: ResMut<'w, Level>,
    places: Query<'w, 's, &'static LastPlace, Allow<Disabled>>,
    known: Local<'s, Known>,
}

impl Level {
    /// The surface of the sea as routes take it.
    pub(in crate::level) fn high_water(&self) -> Option<f32> {
        self.waters.sea.map(|sea| (sea / TIDE_MARK).ceil() * TIDE_MARK)
    }
}

impl Fixtures<'_, '_> {
    /// Marks the fixtures for the snapshot with this `serial`, and tells where anything has changed
    /// since it last did. A fixture is a solid that is on no boid, and has not moved lately.
    pub fn changes(&mut self, serial: u64, step: u64) -> Vec<Ball> {
        let (level, known) = (&mut *self.level, &mut *self.known);
        let mut changes = std::mem::take(&mut level.waters.changes);
        let rest = Some((level.geometry.settings, level.high_water()));
        let address =
            |own: &Option<Arc<dyn Heights>>| own.as_ref().map(|own| Arc::as_ptr(own).addr());
        if known.rest != rest || address(&known.heights) != address(&level.heights) {
            (known.rest, known.heights) = (rest, level.heights.clone());
            changes.push(Ball::new(Vec3::ZERO, f32::INFINITY));
        }
        let mut keys = std::mem::take(&mut known.restless);
        let is_next =
            known.time.replace((serial, step)) == Some((serial - 1, step.wrapping_sub(1)));
        match is_next {
            true => keys.extend(&level.solids.last_touched),
            false => keys.extend(level.solids.index.keys().chain(known.fixtures.keys())),
        }
        keys.sort_unstable();
        keys.dedup();
        for key in keys {
            let is_at_rest = self.places.get(key.0).is_ok_and(|own| own.is_at_rest(step));
            let now = level.solids.index.get_mut(&key).and_then(|solid| {
                solid.is_fixture = is_at_rest && solid.owner.is_none();
                known.restless.extend((!is_at_rest).then_some(key));
                let place = random::digest(solid.place.to_cols_array());
                solid
                    .is_fixture
                    .then(|| (solid.ball, random::mix(place, solid.surface.fingerprint())))
            });
            let before = match now {
                Some(now) => known.fixtures.insert(key, now),
                None => known.fixtures.remove(&key),
            };
            if before.map(|own| own.1) != now.map(|own| own.1) {
                changes.extend(before.into_iter().chain(now).map(|own| own.0));
            }
        }
        changes
    }
}
