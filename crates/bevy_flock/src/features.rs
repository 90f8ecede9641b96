//! Optional behaviour built on the core. The core imports no feature, and works without any.
//!
//! A feature adds systems to the [`Part`](crate::schedule::sets::Part)s of a step. It steers only
//! through a boid's [`Intent`](crate::intent::Intent), or through a rule of its own.

pub(crate) mod activity_events;
mod death;
mod foraging;
mod formation;
pub(crate) mod goals;
pub(crate) mod hits;
pub(crate) mod hunting;
mod landing;
pub(crate) mod level_query;
pub(crate) mod lod;
pub(crate) mod moods;
pub(crate) mod network;
pub(crate) mod night;
pub(crate) mod perching;
pub(crate) mod routes;
pub(crate) mod scares;
mod swarming;
mod walking;
pub(crate) mod wildlife;

use bevy_app::App;

use crate::saving::visitor::SavedTypeVisitor;

/// Within a part of the step, the features run in this order.
pub(crate) fn plugin(app: &mut App) {
    app.add_plugins(night::plugin);
    app.add_plugins(wildlife::plugin);
    app.add_plugins(lod::plugin);
    app.add_plugins(death::plugin);
    app.add_plugins(level_query::plugin);
    app.add_plugins(network::plugin);
    app.add_plugins(perching::plugin);
    app.add_plugins(foraging::plugin);
    app.add_plugins(formation::plugin);
    app.add_plugins(swarming::plugin);
    app.add_plugins(goals::plugin);
    app.add_plugins(hunting::plugin);
    app.add_plugins(scares::plugin);
    app.add_plugins(routes::plugin);
    app.add_plugins(walking::plugin);
    app.add_plugins(moods::plugin);
    app.add_plugins(walking::dead_ends::hemmed_in_plugin);
    app.add_plugins(activity_events::plugin);
}

/// The features' part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<lod::focus::FlockFocus>();
    perching::saved_types(visitor);
    foraging::saved_types(visitor);
    wildlife::saved_types(visitor);
    visitor.component::<activity_events::ActivityEvents>();
    visitor.resource::<night::TimeOfDay>();
    visitor.component::<hunting::resting::Resting>();
    visitor.resource::<scares::scare::ActiveScares>();
    visitor.resource::<routes::state::Routes>();
    visitor.component_with_entities::<routes::journey::Journey>();
}
