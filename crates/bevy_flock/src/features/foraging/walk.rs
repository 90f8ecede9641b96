//! Moving a bird that is down by one step.

use bevy_math::Vec3;

use crate::features::foraging::{components::Pastime, crowd::Crowd, forager::Forager};

/// The tangent of the body's pitch on foot, and at the bottom of a peck.
pub(in crate::features) const WALKING_PITCH: f32 = 0.3;
pub(in crate::features) const PECKING_PITCH: f32 = -0.45;

/// How fast it turns, in radians for each beat.
const TURN_RATE: f32 = 2.5;

/// How many times its pace a bird goes at most, when it hurries or is pushed.
pub(super) const HURRY: f32 = 3.0;

impl Forager<'_> {
    /// Turns towards the velocity that it wants, and goes on as far as other bodies and the level allow.
    /// `index` is its place in the crowd. A bird that holds still looks at its footing only if it `is_due`.
    pub fn walk(&mut self, crowd: &Crowd, index: usize, is_due: bool) {
        let (geometry, beats) = (&self.bird.snapshot.geometry, self.dt / self.beat());
        let (way, wanted_speed) = self.visit.wanted.normalize_and_length();
        let mut heading = self.visit.heading;
        if wanted_speed > 0.0 {
            let right = geometry.side(heading);
            let towards =
                if way.dot(heading) > 0.0 { way } else { right * way.dot(right).signum() };
            let turn = (towards - heading).clamp_length_max(TURN_RATE * beats);
            heading = (heading + turn).normalize_or(heading);
        }
        let (speed, target) = (self.velocity.length(), wanted_speed * way.dot(heading).max(0.0));
        let most = HURRY * self.pace() * beats;
        let speed = speed + (target - speed).clamp(-most, most);

        let mut path = heading * speed * self.dt;
        for (direction, distance, other) in crowd.neighbours(index) {
            // Each of a pair may take half of the gap between them, or has to undo half of their overlap.
            let room = (distance - other.radius - self.bird.profile.foraging.body_radius) / 2.0;
            let direction = geometry.horizontal(direction);
            path -= direction * (path.dot(direction) - room).max(0.0);
        }
        let path = path.clamp_length_max(HURRY * self.pace() * self.dt);
        if path != Vec3::ZERO
            || is_due
            || self.visit.is_afloat
            || self.bird.level().has_moving_solids()
        {
            let Some(end) = self.bird.tread(self.footing(), path, &mut heading) else {
                return self.take_off();
            };
            (self.point, self.visit.is_afloat) = (end.point, end.is_afloat);
        }
        (self.visit.heading, self.velocity, self.bank) = (heading, heading * speed, 0.0);
        self.visit.flare = (self.visit.flare - 2.0 * beats).max(0.0);
        self.face();
    }

    pub fn face(&mut self) {
        let is_head_down = (self.visit.pastime_left / self.beat()).fract() > 0.45;
        let pitch = match self.visit.pastime {
            _ if self.visit.is_afloat => 0.0,
            Pastime::Peck if is_head_down => PECKING_PITCH,
            Pastime::Peck => 0.0,
            _ => WALKING_PITCH,
        };
        self.visit.facing = self.visit.heading + self.bird.snapshot.geometry.up * pitch;
    }
}
