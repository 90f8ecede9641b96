use crate::{
    profile::rules::level_flight::LevelFlight,
    step::steer::{Steer, each_block},
};

pub(super) fn level_flight(mut steer: Steer<LevelFlight>) {
    each_block!(steer, |boids| (-boids.velocity() * boids.geometry().up)
        .when(!boids.recalls(|own| own.stoop.is_some())));
}
