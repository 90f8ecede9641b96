use bevy_math::Vec3;

use crate::{
    level::land::LandResources,
    profile::rules::{habitat::Medium, height::Height},
    step::{
        snapshot::context::Context,
        steer::{Steer, each_block},
    },
    wide::{LANES, Limits, first_lanes},
};

pub(super) fn height(mut steer: Steer<Height>, land: LandResources) {
    each_block!(steer, |boids| {
        let (land, medium) = (land.get(boids.geometry()), boids.profile().habitat.medium);
        let mut height = -boids.offset_to_home();
        if !land.is_empty() {
            let over_home = height.store();
            height = height.with_lanes(first_lanes(LANES), |lane| {
                let point = boids.body(lane).position();
                let level =
                    if medium == Medium::Water { land.water } else { land.floor(medium, point) };
                level.map_or(over_home.get(lane), |level| Vec3::splat(point.y - level))
            });
        }
        let Height { preferred, max_error, .. } = boids.profile().height;
        let most = max_error.unwrap_or(f32::INFINITY);
        let error = (preferred - height.y).at_least(-most).at_most(most);
        let is_busy = boids.test(Context::is_travelling) | boids.recalls(|own| own.stoop.is_some());
        (boids.splat(boids.geometry().up) * error).when(!is_busy)
    });
}
