use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        context::Context,
        steer::{Steer, each_block},
    },
    wide::{LANES, Limits, first_lanes},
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
    /// A larger error pulls no harder than this one, in metres.
    #[reflect(@Quantity::distance(10.0), default)]
    pub max_error: Option<f32>,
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
        let Height { preferred, max_error, .. } = boids.profile().height;
        let most = max_error.unwrap_or(f32::INFINITY);
        let error = (preferred - height.y).at_least(-most).at_most(most);
        let is_busy = boids.test(Context::is_travelling) | boids.recalls(|own| own.stoop.is_some());
        (boids.splat(boids.geometry().up) * error).when(!is_busy)
    });
}
