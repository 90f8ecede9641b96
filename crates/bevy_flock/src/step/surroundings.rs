//! Bringing the obstacles and scares up to date.

use bevy_ecs::prelude::*;

use crate::{
    boids::places::Places,
    step::snapshot::Snapshot,
    warnings::Warnings,
    world::{
        obstacle::{Obstacle, field::ObstacleField},
        scare::ActiveScares,
    },
};

pub(crate) fn any_obstacle(
    obstacles: Query<(), With<Obstacle>>,
    field: Res<ObstacleField>,
) -> bool {
    !obstacles.is_empty() || !field.is_empty()
}

pub(crate) fn index_obstacles(
    obstacles: Query<(Entity, &Obstacle)>,
    places: Places,
    snapshot: Res<Snapshot>,
    mut field: ResMut<ObstacleField>,
    mut warnings: Local<Warnings<Entity>>,
) {
    warnings.next_round();
    field.rebuild(obstacles.iter().filter_map(|(entity, obstacle)| {
        let solid = places.solid(entity, obstacle, &snapshot.geometry);
        if solid.is_none() {
            let cause = "its size or transform is negative, flat or not finite";
            warnings.warn(entity, format_args!("obstacle {entity} is ignored: {cause}"));
        }
        solid
    }));
}

pub(crate) fn any_scare(scares: Res<ActiveScares>) -> bool {
    !scares.0.is_empty()
}

pub(crate) fn fade_scares(mut scares: ResMut<ActiveScares>, snapshot: Res<Snapshot>) {
    scares.0.retain_mut(|scare| {
        scare.duration -= snapshot.dt;
        scare.duration > 0.0
    });
}
