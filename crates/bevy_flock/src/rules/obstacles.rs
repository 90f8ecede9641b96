use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{steer::Steer, view::BoidView},
    world::{obstacle::field::ObstacleField, quantity::Quantity, terrain::Terrain},
};

/// Steers round [`Obstacle`](crate::Obstacle)s and over [`Terrain`].
///
/// Whatever the weight, a boid never passes into either.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::obstacles"]
pub struct Obstacles {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// How far ahead it looks, in seconds of flight.
    #[reflect(@Quantity::at_least_zero("s", 1.0))]
    pub look_ahead: f32,
    /// The clearance that it tries to keep, in metres.
    #[reflect(@Quantity::positive("m", Self::default().margin))]
    pub margin: f32,
}

impl Default for Obstacles {
    fn default() -> Self {
        Self { weight: Weight::new(40.0), look_ahead: 1.2, margin: 2.0 }
    }
}

pub(super) fn any(field: Res<ObstacleField>, terrain: Option<Res<Terrain>>) -> bool {
    !field.is_empty() || terrain.is_some()
}

pub(super) fn obstacles(
    mut steer: Steer<Obstacles>,
    field: Res<ObstacleField>,
    terrain: Option<Res<Terrain>>,
) {
    steer.each(|boid| {
        let climb = terrain.as_ref().map_or(Vec3::ZERO, |terrain| over(terrain, boid));
        round(&field, boid) + climb
    });
}

/// `-u / r` from each surface within the margin, and a swerve from the first that lies ahead.
fn round(field: &ObstacleField, boid: &BoidView) -> Vec3 {
    let Obstacles { look_ahead, margin, .. } = boid.profile().obstacles;
    let (heading, reach) = (boid.heading(), boid.velocity().length() * look_ahead);
    let (mut push, mut first, mut first_normal) = (Vec3::ZERO, reach, None);
    field.along(
        boid.geometry(),
        boid.entity(),
        boid.position(),
        heading * reach,
        margin,
        |solid, point| {
            let (distance, normal) = solid.surface(point);
            if distance < margin {
                push += normal * (margin / distance.max(margin / 4.0) - 1.0);
            }
            if let Some((travel, normal)) =
                solid.cast(point, heading, first, margin.min(distance / 2.0))
            {
                (first, first_normal) = (travel, Some(normal));
            }
        },
    );
    first_normal.map_or(push, |normal| {
        push + (boid.across(normal) + normal / 2.0) * (1.0 - first / reach).sqrt()
    })
}

fn over(terrain: &Terrain, boid: &BoidView) -> Vec3 {
    let Obstacles { look_ahead, margin, .. } = boid.profile().obstacles;
    let clearance = |share: f32| {
        terrain.clearance(boid.geometry(), boid.position() + boid.velocity() * look_ahead * share)
    };
    let least = [0.0, 0.5, 1.0].into_iter().filter_map(clearance).fold(margin, f32::min);
    Vec3::Y * (1.0 - least / margin).min(2.0)
}
