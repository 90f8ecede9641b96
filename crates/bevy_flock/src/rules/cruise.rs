use crate::{
    boids::memory::BoidMemory,
    profile::rules::{cruise::Cruise, hunt::HuntLaw},
    step::steer::{Steer, each_block},
    wide::Limits,
};

pub(super) fn cruise(mut steer: Steer<Cruise>) {
    each_block!(steer, |boids| {
        let mut speed = boids.cruise_speed();
        if let HuntLaw::Stoop { speed: diving, .. } = boids.profile().hunt.law {
            let diving = boids.number(|own| own.speed) * diving;
            speed = diving.when_or(boids.recalls(BoidMemory::is_diving), speed);
        }
        boids.heading() * (speed - boids.velocity().length())
    });
}
