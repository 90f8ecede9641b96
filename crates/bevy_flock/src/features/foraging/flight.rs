//! Flying in to a site, and taking off.

use bevy_math::Vec3;

use crate::{
    features::{
        foraging::{components::Phase, forager::Forager},
        landing::{self, Approach},
    },
    level::{floors::afloat::Footing, query::travel::Move},
};

/// At its greatest acceleration, a bird at cruise speed turns on a circle of this many wingspans' radius.
const TURNING_SPANS: f32 = 9.0;

/// The share of that acceleration with which it plans to brake.
const BRAKING: f32 = 0.3;

/// It starts to flare (rear up to brake) this many wingspans from its site.
const FLARE_SPANS: f32 = 4.0;

/// The rise of its path for each metre on the way out.
const CLIMB_SLOPE: f32 = 0.7;

impl Forager<'_> {
    pub fn cruise_speed(&self) -> f32 {
        (self.bird.profile.cruise.speed * self.bird.speed_factor()).max(self.pace()).max(1e-3)
    }

    fn span(&self) -> f32 {
        self.bird.profile.appearance.span.max(2.0 * self.bird.profile.foraging.body_radius)
    }

    /// The time that it takes to get from rest to its cruise speed, in seconds.
    pub fn run_up(&self) -> f32 {
        TURNING_SPANS * self.span() / self.cruise_speed()
    }

    /// Accelerates towards a velocity as far as one step allows, and moves.
    fn fly(&mut self, wanted: Vec3) {
        let geometry = &self.bird.snapshot.geometry;
        let most = self.cruise_speed() / self.run_up() * self.dt;
        let change = ((wanted - self.velocity) * geometry.axes).clamp_length_max(most);
        let mut movement = Move::new(self.point, 1.0);
        movement.velocity = self.velocity + change;
        movement.path = movement.velocity * self.dt;
        self.bird.in_air(self.point).travel(&mut movement);
        let sideways = change.dot(geometry.side(movement.velocity)) / most;
        self.bank = 0.7 * sideways * (1.0 - self.visit.flare);
        (self.point, self.velocity) = (movement.end(self.point, 1.0), movement.velocity);
    }

    /// Flies a step of the way to its site, which may be on a deck or on water that rises.
    pub fn fly_in(&mut self) {
        let (bird, geometry) = (self.bird, &self.bird.snapshot.geometry);
        let before = Footing { point: self.visit.site, is_afloat: self.visit.is_afloat };
        let site = bird.tread(before, Vec3::ZERO, &mut { Vec3::X });
        let Some(site) = site.filter(|_| self.visit.time_left > 0.0) else {
            return self.take_off();
        };
        (self.visit.site, self.visit.is_afloat) = (site.point, site.is_afloat);
        let site_velocity = (site.point - before.point) * geometry.axes / self.dt;
        let offset_to = |point: Vec3| geometry.offset(self.point, point) * geometry.axes;
        let (span, cruise_speed) = (self.span(), self.cruise_speed());
        self.visit
            .via
            .take_if(|via| offset_to(*via).length() < span + cruise_speed * self.dt / 4.0);

        let gap = offset_to(self.visit.via.unwrap_or(before.point));
        let (distance, closing) = (gap.length(), (self.velocity - site_velocity).length());
        // A flier is stopped a centimetre short of a solid.
        let skin = if bird.level().has_solids() { 0.03 } else { 0.0 };
        let reach = (closing * self.dt).max(bird.profile.foraging.body_radius / 2.0).max(skin);
        let acceleration = cruise_speed / self.run_up();
        if self.visit.via.is_none()
            && distance <= reach
            && closing <= cruise_speed / 5.0 + acceleration * self.dt
        {
            return self.touch_down();
        }
        let approach =
            Approach { braking: BRAKING * acceleration, cruise_speed, highest_aim: span };
        let nearness = match self.visit.via {
            Some(_) => 0.0,
            None => (1.0 - distance / (FLARE_SPANS * span)).max(0.0),
        };
        self.visit.flare = landing::flare(nearness);
        self.fly(site_velocity + approach.velocity(gap, self.dt, geometry));

        let course = (self.velocity - site_velocity * nearness).normalize_or(self.visit.facing);
        if distance > span / 3.0 {
            self.visit.heading = geometry.horizontal(course).normalize_or(self.visit.heading);
        }
        self.visit.facing = landing::facing(course, self.visit.heading, self.visit.flare, geometry);
    }

    pub fn take_off(&mut self) {
        (self.visit.phase, self.visit.time_left) = (Phase::Leaving, 1.5 * self.run_up());
    }

    /// Flies a step of a take-off.
    pub fn fly_out(&mut self) {
        let way = self.visit.heading + self.bird.snapshot.geometry.up * CLIMB_SLOPE;
        self.visit.flare = 0.0;
        self.fly(way.normalize_or_zero() * self.cruise_speed());
        self.visit.facing = self.velocity.normalize_or(self.visit.facing);
    }

    /// Whether its take-off is over.
    pub fn is_away(&self) -> bool {
        let least = (self.bird.profile.motion.min_speed * self.bird.speed_factor())
            .max(0.7 * self.cruise_speed());
        self.visit.phase == Phase::Leaving
            && (self.visit.time_left <= 0.0 || self.velocity.length() >= least)
    }
}
