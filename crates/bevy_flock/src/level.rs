//! The geometry that boids live in, kept from step to step. All of it is in metres.
//!
//! | Folder | Holds |
//! |---|---|
//! | [`kinds`] | What a game can add: shapes, meshes, the terrain and water |
//! | [`store`] | The [`Level`](store::Level) that those add up to, and how it follows the ECS |
//! | [`query`] | The questions that one boid asks of it, through its [`Surroundings`](query::surroundings::Surroundings) |
//! | [`floors`] | The same for a walker that stands on solids |
//! | [`block`] | The same for sixteen boids at once, when they are near little. It gives the same bits |
//! | [`nav`] | Where an animal has room, for the tiles of routes |

pub(crate) mod block;
mod floors;
pub(crate) mod kinds;
pub(crate) mod nav;
pub(crate) mod query;
pub(crate) mod store;

use bevy_app::prelude::*;
use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use crate::{
    boids::{clock::Restarted, loading},
    level::store::{Level, motion::LastPlace, sources::Sources},
    saving::visitor::SavedTypeVisitor,
};

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Level>().init_resource::<Sources>();
    loading::load_whole::<LastPlace>(app);
    app.add_observer(|_: On<Restarted>, mut all: Query<&mut LastPlace, Allow<Disabled>>| {
        all.iter_mut().for_each(|mut own| own.restart());
    });
    kinds::plugin(app);
}

/// The level's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<LastPlace>();
    kinds::saved_types(visitor);
}
