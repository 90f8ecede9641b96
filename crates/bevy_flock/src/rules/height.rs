use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        context::Context,
        steer::{Steer, each_block},
    },
    wide::{LANES, first_lanes},
    world::{
        land::{LandResources, Medium},
        quantity::Quantity,
    },
};

/// Draws a boid to its preferred height: `up (preferred - height)`. It does nothing in a plane.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::height"]
pub struct Height {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The height in metres above the terrain or the water, or else above the boid's home. For a
    /// swimmer it is from the surface, and so negative.
    #[reflect(@Quantity::between("m", -1e9, 1e9, 20.0))]
    pub preferred: f32,
}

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
        let rise = boids.splat(boids.geometry().up) * (boids.profile().height.preferred - height.y);
        rise.when(!boids.test(Context::is_travelling))
    });
}
