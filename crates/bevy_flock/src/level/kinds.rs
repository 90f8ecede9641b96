//! The kinds of geometry. Each keeps its own part of the level up to date.

#[cfg(feature = "mesh")]
pub(crate) mod compound;
#[cfg(feature = "gltf")]
pub(crate) mod gltf_file;
#[cfg(feature = "mesh")]
pub(crate) mod mesh;
pub(crate) mod obstacle;
pub(crate) mod pond;
pub(crate) mod route_cost;
#[cfg(feature = "bevy_mesh")]
pub(crate) mod scenes;
pub(crate) mod terrain;
pub(crate) mod tile_grid;
pub(crate) mod water;

use bevy_app::prelude::*;

use crate::{level::store::sources, saving::visitor::SavedTypeVisitor};

pub(super) fn plugin(app: &mut App) {
    terrain::plugin(app);
    water::plugin(app);
    pond::plugin(app);
    route_cost::plugin(app);
    tile_grid::sync::plugin(app);
    sources::add_solid_kind::<obstacle::Obstacle>(app);
    #[cfg(feature = "bevy_mesh")]
    scenes::plugin(app);
    #[cfg(feature = "mesh")]
    {
        sources::add_solid_kind::<mesh::MeshObstacle>(app);
        sources::add_solid_kind::<compound::CompoundObstacle>(app);
        crate::boids::loading::load_whole::<compound::CompoundObstacle>(app);
    }
}

pub(super) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.resource::<water::Water>();
    visitor.component::<pond::Pond>();
    visitor.component::<route_cost::RouteCost>();
    visitor.component::<obstacle::Obstacle>();
    visitor.component::<tile_grid::TileGrid>();
    #[cfg(feature = "bevy_mesh")]
    scenes::saved_types(visitor);
    #[cfg(feature = "mesh")]
    {
        visitor.component::<mesh::MeshObstacle>();
        visitor.component::<compound::CompoundObstacle>();
    }
}
