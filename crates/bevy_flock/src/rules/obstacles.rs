use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    level::{
        field::ObstacleField,
        land::{Land, LandResources},
    },
    profile::rules::obstacles::Obstacles,
    step::{
        snapshot::Snapshot,
        steer::{Steer, view::BoidView},
    },
};

pub(super) fn any(field: Res<ObstacleField>, snapshot: Res<Snapshot>, land: LandResources) -> bool {
    !field.is_empty() || !land.get(&snapshot.geometry).is_empty()
}

pub(super) fn obstacles(
    mut steer: Steer<Obstacles>,
    (field, snapshot): (Res<ObstacleField>, Res<Snapshot>),
    land: LandResources,
) {
    let land = land.get(&snapshot.geometry);
    steer.each(|boid| round(&field, boid) + over(&land, boid));
}

/// A mesh is felt for with a ray this thin, in metres. A thick one would meet too many triangles.
const FEELER: f32 = 0.02;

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
            let (distance, normal) = solid.surface_within(point, margin);
            if distance < margin {
                push += normal * (margin / distance.max(margin / 4.0) - 1.0);
            }
            let clearance = if solid.is_hollow() { FEELER } else { margin };
            if let Some((travel, normal)) =
                solid.cast(point, heading, first, clearance.min(distance / 2.0))
            {
                (first, first_normal) = (travel, Some(normal));
            }
        },
    );
    first_normal.map_or(push, |normal| {
        push + (boid.across(normal) + normal / 2.0) * (1.0 - first / reach).sqrt()
    })
}

fn over(land: &Land, boid: &BoidView) -> Vec3 {
    let (Obstacles { look_ahead, margin, .. }, medium) =
        (boid.profile().obstacles, boid.profile().habitat.medium);
    if land.is_empty() || land.is_walking(medium) {
        return Vec3::ZERO;
    }
    let margin = land.margin(medium, boid.context().home, margin);
    let clearance = |share: f32| {
        let point = boid.position() + boid.velocity() * look_ahead * share;
        Some(point.y - land.floor(medium, point)?)
    };
    let least = [0.0, 0.5, 1.0].into_iter().filter_map(clearance).fold(margin, f32::min);
    boid.up() * (1.0 - least / margin).min(2.0)
}
