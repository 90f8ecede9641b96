use bevy_ecs::prelude::*;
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
    world::{quantity::Quantity, terrain::Terrain},
};

/// Draws a boid to its preferred height: `up (preferred - height)`. It does nothing in a plane.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::height"]
pub struct Height {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The height in metres above the terrain if there is one, or else above the boid's home.
    #[reflect(@Quantity::between("m", -1e9, 1e9, 20.0))]
    pub preferred: f32,
}

pub(super) fn height(mut steer: Steer<Height>, terrain: Option<Res<Terrain>>) {
    each_block!(steer, |boids| {
        let mut height = -boids.offset_to_home();
        if let Some(terrain) = &terrain {
            let over_home = height.store();
            height = height.with_lanes(first_lanes(LANES), |lane| {
                let over_ground = terrain.clearance(boids.geometry(), boids.body(lane).position());
                over_ground.map_or(over_home.get(lane), Vec3::splat)
            });
        }
        let rise = boids.splat(boids.geometry().up) * (boids.profile().height.preferred - height.y);
        rise.when(!boids.test(Context::is_travelling))
    });
}
