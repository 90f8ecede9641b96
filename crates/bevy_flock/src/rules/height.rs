use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::steer::Steer,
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
    steer.each(|boid| {
        let (own, geometry) = (boid.circumstances(), boid.geometry());
        if own.is_travelling() {
            return Vec3::ZERO;
        }
        let over_ground =
            terrain.as_ref().and_then(|terrain| terrain.clearance(geometry, boid.position()));
        let height = over_ground.unwrap_or_else(|| -boid.offset_to_home().y);
        boid.up() * (boid.profile().height.preferred - height)
    });
}
