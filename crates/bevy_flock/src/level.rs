//! What boids fly through.

pub(crate) mod field;
pub(crate) mod land;
#[cfg(feature = "mesh")]
pub(crate) mod mesh;
pub(crate) mod obstacle;
#[cfg(feature = "bevy_mesh")]
pub(crate) mod scenes;
pub(crate) mod solid;
pub(crate) mod solids;
pub(crate) mod terrain;
mod update;
pub(crate) mod water;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    level::{field::ObstacleField, obstacle::Obstacle, water::Water},
    saving::visitor::SavedTypeVisitor,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
};

pub(crate) fn plugin(app: &mut App) {
    let update = (
        update::check_water.run_if(resource_exists::<Water>),
        timed(update::index_obstacles).run_if(update::any_obstacle),
    );
    app.init_resource::<ObstacleField>().add_step_systems(Part::Survey, update);
    #[cfg(feature = "bevy_mesh")]
    scenes::add(app);
}

/// The level's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.resource::<Water>();
    visitor.component::<Obstacle>();
    #[cfg(feature = "mesh")]
    visitor.component::<mesh::MeshObstacle>();
    #[cfg(feature = "bevy_mesh")]
    {
        visitor.component::<scenes::SolidMeshes>();
        visitor.component::<scenes::Solidified>();
    }
}
