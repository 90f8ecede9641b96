//! What boids live in, kept from step to step. All of it is in metres.
//!
//! Each of the [`kinds`] of geometry adds to the [`Level`](store::Level) one of four things: a solid,
//! the ground, a body of water or an enclosure. The rest of the crate sees none of those. It puts its
//! questions to a boid's [`Surroundings`](surroundings::Surroundings):
//!
//! | Question | In |
//! |---|---|
//! | What floor is under this point, and is the place fit to live in? | [`surroundings`] |
//! | What does this path hit first? Is this point free? | [`contact`] |
//! | Where does this move end? | [`travel`] |
//! | What does a walker with a step height stand on, and where does its move end? | [`footing`], [`stride`] |
//! | What can be seen or reached from here? | [`sight`] |
//! | Where can a boid start, or sit? | [`sites`] |
//!
//! Routes ask the level itself where there is room, in [`chart`], and what has changed, in [`fixtures`].
//!
//! Most boids are near nothing but the ground and the sea, and are answered a block at a time, to the same bits:
//!
//! | Question | In |
//! |---|---|
//! | Which of these paths may touch which solid? | [`sweeps`] |
//! | What do they feel there? | [`feel`] |
//! | What floor is under these points? | [`lie`] |
//! | Which of these moves meet nothing, and where do those end? | [`open`] |

pub(crate) mod ball_index;
mod box_tree;
pub(crate) mod chart;
pub(crate) mod contact;
pub(crate) mod enclosure;
pub(crate) mod feel;
pub(crate) mod fixtures;
mod footing;
pub(crate) mod kinds;
pub(crate) mod lie;
pub(crate) mod motion;
pub(crate) mod open;
pub(crate) mod sight;
mod sites;
pub(crate) mod solids;
pub(crate) mod sources;
pub(crate) mod store;
mod stride;
pub(crate) mod surroundings;
pub(crate) mod sweeps;
pub(crate) mod tracker;
pub(crate) mod travel;
mod waters;

use bevy_app::prelude::*;
use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use crate::{
    boids::{clock::Restarted, loading},
    level::{motion::LastPlace, sources::Sources, store::Level},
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
