//! One forager in one step.

use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::activity::Activity,
    features::foraging::{
        components::{GroundVisit, Pastime, Phase},
        scene::Bird,
    },
    level::floors::afloat::Footing,
};

/// Lengths are in metres.
pub(super) struct Forager<'a> {
    pub bird: Bird<'a>,
    pub visit: GroundVisit,
    pub point: Vec3,
    pub velocity: Vec3,
    pub bank: f32,
    /// The seconds that this step covers for it.
    pub dt: f32,
}

impl Forager<'_> {
    pub fn footing(&self) -> Footing {
        Footing { point: self.point, is_afloat: self.visit.is_afloat }
    }

    /// Its usual speed on what it is on, in metres per second.
    pub fn pace(&self) -> f32 {
        let foraging = &self.bird.profile.foraging;
        let usual =
            if self.visit.is_afloat { foraging.paddling_speed } else { foraging.walking_speed };
        usual * self.bird.speed_factor()
    }

    /// The time that it takes to walk its own width, in seconds. Its other times on the ground go by this.
    pub fn beat(&self) -> f32 {
        2.0 * self.bird.profile.foraging.body_radius / self.bird.profile.foraging.walking_speed
    }

    /// Puts it on its site.
    pub fn touch_down(&mut self) {
        let (visit, chance) = (&mut self.visit, self.bird.generator("rest").random::<f32>());
        let rest = self.bird.profile.foraging.rest;
        (visit.phase, visit.time_left) =
            (Phase::Down, rest.map_or(f32::MAX, |rest| rest * (0.5 + chance)));
        visit.is_roosting = self.bird.is_called_to_roost();
        visit.pastime = if visit.is_roosting { Pastime::Sleep } else { Pastime::Stand };
        (self.point, self.velocity) = (visit.site, Vec3::ZERO);
    }

    pub fn activity(&self) -> Activity {
        match (self.visit.phase, self.visit.pastime) {
            (Phase::Landing, _) => Activity::Landing,
            (Phase::Leaving, _) => Activity::TakingOff,
            _ if self.visit.is_afloat => Activity::Floating,
            _ if self.visit.wanted != Vec3::ZERO => Activity::Walking,
            (_, Pastime::Peck) => Activity::Pecking,
            (_, Pastime::Sleep) => Activity::Sitting,
            _ => Activity::Standing,
        }
    }
}
