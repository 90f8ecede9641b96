//! Steering a walker round the moving solids, which routes leave out.

use bevy_math::Vec3;

use crate::{
    features::routes::bearing::{Bearing, Navigator},
    snapshot::{Body, aim::Aim},
};

/// How far ahead a walker looks, in radii of its body.
const LOOK_AHEAD: f32 = 8.0;

impl Navigator<'_> {
    /// Turns a bearing aside from a moving solid in the walker's way. If that solid is the walker's
    /// goal, the bearing ends at it instead.
    pub fn dodge(&self, body: &Body, aim: &Aim, bearing: &mut Bearing) {
        let (geometry, radius) = (&self.snapshot.geometry, self.grid.habitat.collision_radius());
        let around = self.snapshot.surroundings_of(self.level, body);
        let reach = bearing.distance.min(LOOK_AHEAD * radius);
        let Some(blocker) =
            around.moving_solid_along(body.position(), bearing.direction * reach, aim.target())
        else {
            return;
        };
        if blocker.holds_goal {
            bearing.distance = bearing.distance.min(blocker.hit.distance);
            return;
        }
        // It goes round the end that makes for the shorter way, which gets no longer as it goes there.
        let along = geometry.side(geometry.horizontal(blocker.hit.normal));
        let (middle, to_end) =
            (geometry.horizontal(blocker.offset), along * blocker.half.dot(along.abs()));
        let length = |end: Vec3| end.length() + end.distance(bearing.direction * bearing.distance);
        let way_round =
            if length(middle + to_end) < length(middle - to_end) { along } else { -along };
        let urgency = (2.0 - 2.0 * blocker.hit.distance / (LOOK_AHEAD * radius)).min(1.0);
        bearing.direction =
            Vec3::lerp(bearing.direction, way_round, urgency).normalize_or(way_round);
    }
}
