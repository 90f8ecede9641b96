//! The one list of what a save or a rollback needs.

pub(crate) mod visitor;

use std::any::TypeId;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_transform::components::Transform;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
        clock::FlockClock,
        detached::Dead,
        disabling::DisabledWithFlock,
        flock::Flock,
        goal::Goal,
        memory::BoidMemory,
        mood::Mood,
        roost::{FormerHome, Home, Roost},
    },
    features, level,
    present::{facing::Facing, wingbeat::Wingbeat},
    profile::perception::Perception,
    saving::visitor::{SavedType, SavedTypeVisitor},
    space::settings::{Bounds, FlockSettings},
};

/// Tells `visitor` of every resource and component that a run needs in order to carry on bit for
/// bit. That is Bevy's `Transform`, and all of this crate's own that are reflected.
///
/// The [manual](crate::manual::saving#rollback) has a visitor for bevy_ggrs.
pub fn visit_saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.resource::<FlockClock>();
    visitor.resource::<FlockSettings>();

    visitor.component::<Activity>();
    visitor.component::<Boid>();
    visitor.component::<BoidMemory>();
    visitor.component::<Bounds>();
    visitor.component::<Dead>();
    visitor.component::<DisabledWithFlock>();
    visitor.component::<Facing>();
    visitor.component::<Flock>();
    visitor.component::<FormerHome>();
    visitor.component::<Mood>();
    visitor.component::<Overrides>();
    visitor.component::<Perception>();
    visitor.component::<Position>();
    visitor.component::<Roost>();
    visitor.component::<Species>();
    visitor.component::<SteeringOnly>();
    visitor.component::<Transform>();
    visitor.component::<Velocity>();
    visitor.component::<Wingbeat>();
    visitor.component_with_entities::<Goal>();
    visitor.component_with_entities::<Home>();

    level::saved_types(visitor);
    features::saved_types(visitor);
}

/// The same types as [`visit_saved_types`], for the filters of Bevy's `DynamicWorldBuilder`.
///
/// ```
/// # use bevy::world_serialization::WorldFilter;
/// let filter = WorldFilter::Allowlist(bevy_flock::saved_types().collect());
/// ```
pub fn saved_types() -> impl Iterator<Item = TypeId> {
    struct List(Vec<TypeId>);

    impl SavedTypeVisitor for List {
        fn resource<R: SavedType + Resource>(&mut self) {
            self.component::<R>();
        }

        fn component<C: SavedType>(&mut self) {
            self.0.push(TypeId::of::<C>());
        }
    }

    let mut list = List(Vec::new());
    visit_saved_types(&mut list);
    list.0.into_iter()
}

/// Registers every saved type for reflection.
pub(crate) fn plugin(app: &mut App) {
    struct Register<'a>(&'a mut App);

    impl SavedTypeVisitor for Register<'_> {
        fn resource<R: SavedType + Resource>(&mut self) {
            self.component::<R>();
        }

        fn component<C: SavedType>(&mut self) {
            self.0.register_type::<C>();
        }
    }

    visit_saved_types(&mut Register(app));
}
