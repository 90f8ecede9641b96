//! Bringing the obstacles and scares up to date.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    level::{field::ObstacleField, solids::Solids, water::Water},
    space::geometry::is_sane,
    step::snapshot::Snapshot,
    warnings::Warnings,
};

pub(crate) fn any_obstacle(solids: Solids, field: Res<ObstacleField>) -> bool {
    !solids.is_empty() || !field.is_empty()
}

pub(crate) fn index_obstacles(
    solids: Solids,
    snapshot: Res<Snapshot>,
    mut field: ResMut<ObstacleField>,
    mut warnings: Local<Warnings<Entity>>,
) {
    warnings.next_round();
    field.rebuild(solids.iter(&snapshot.geometry).filter_map(|solid| {
        let warn = |(entity, cause)| {
            warnings.warn(entity, format_args!("obstacle {entity} is ignored: {cause}"))
        };
        solid.map_err(warn).ok()
    }));
}

pub(crate) fn check_water(water: Res<Water>, mut warnings: Local<Warnings<()>>) {
    warnings.next_round();
    if !is_sane(Vec3::splat(water.level)) {
        warnings.warn((), format_args!("the Water is ignored: its level is {}", water.level));
    }
}
