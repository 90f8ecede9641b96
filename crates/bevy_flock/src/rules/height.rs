use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    level::store::Level,
    profile::rules::height::Height,
    step::{
        snapshot::context::Context,
        steer::{Steer, each_block},
    },
    wide::{LANES, Limits, first_lanes},
};

pub(super) fn height(mut steer: Steer<Height>, level: Res<Level>) {
    each_block!(steer, |boids| {
        let mut height = -boids.offset_to_home();
        if level.has_land() {
            let (over_home, snapshot) = (height.store(), boids.snapshot);
            height = height.with_lanes(first_lanes(LANES), |lane| {
                let (body, around) =
                    (boids.body(lane), snapshot.surroundings_of(&level, boids.body(lane)));
                let base = around.base(body.position(), snapshot.context_of(body).home.y);
                base.map_or(over_home.get(lane), |base| Vec3::splat(body.position().y - base))
            });
        }
        let Height { preferred, max_error, .. } = boids.profile().height;
        let most = max_error.unwrap_or(f32::INFINITY);
        let error = (preferred - height.y).at_least(-most).at_most(most);
        let is_busy = boids.test(Context::is_travelling) | boids.recalls(|own| own.stoop.is_some());
        (boids.splat(boids.geometry().up) * error).when(!is_busy)
    });
}
