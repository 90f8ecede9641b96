//! The geometry that boids live in, kept from step to step. All of it is in metres.
//!
//! | Folder | Holds |
//! |---|---|
//! | [`kinds`] | What a game can add: shapes, meshes, tile grids, the terrain, water and route costs |
//! | [`store`] | The [`Level`] that holds all of that geometry, and how it is kept in sync with the ECS |
//! | [`query`] | Spatial queries for one boid, through its [`Surroundings`](query::surroundings::Surroundings) |
//! | [`floors`] | Queries and movement for a walker that stands on solids |
//! | [`block`] | SIMD queries for sixteen boids that are near little geometry, with bit-identical results |
//! | [`nav`] | Where an animal has room to move, for the navigation tiles of routes |

pub(crate) mod block;
pub(crate) mod floors;
pub(crate) mod kinds;
pub(crate) mod nav;
pub(crate) mod query;
pub(crate) mod store;

use bevy_app::prelude::*;
use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use crate::{
    boids::{clock::Restarted, loading},
    level::store::{
        Level,
        layers::{NotSolid, SolidLayers},
        motion::LastPlace,
        sources::Sources,
    },
    saving::visitor::SavedTypeVisitor,
};

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(Level::default()).insert_resource(Sources::default());
    loading::load_whole::<LastPlace>(app);
    app.add_observer(
        |_: On<Restarted>, mut last_places: Query<&mut LastPlace, Allow<Disabled>>| {
            last_places.iter_mut().for_each(|mut last_place| last_place.restart());
        },
    );
    kinds::plugin(app);
}

/// The level's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<LastPlace>();
    visitor.component::<SolidLayers>();
    visitor.component::<NotSolid>();
    kinds::saved_types(visitor);
}
