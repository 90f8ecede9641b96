//! Flocking for Bevy, in 2D and 3D.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_flock::prelude::*;
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, FlockPlugin::default()))
//!     .add_systems(Startup, |mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>| {
//!         let sparrow = profiles.add(SpeciesProfile::sparrow());
//!         commands.spawn(Flock::new(sparrow.clone(), 500)); // a whole flock
//!         commands.spawn((Species(sparrow), Position(Vec3::Y * 20.0))); // or one boid
//!     })
//!     .run();
//! ```
//!
//! A boid is an entity with a [`Species`]. The plugin moves its `Transform`, and the game draws
//! what it likes there. [`SpeciesProfile`] says how a species behaves, [`FlockSettings`] describes
//! the world, and [`FlockSystems`] lists the stages of a step.
//!
//! # Units
//!
//! Components and resources are in *world units*, as `Transform` is. Species profiles, scenarios
//! and [`Rule`]s are in metres and seconds. [`FlockSettings::length_unit`] relates the two.

mod arena;
mod blend;
mod boid;
mod catch;
mod clock;
mod file;
mod flock;
mod goal;
pub mod index;
mod inspection;
pub mod metrics;
mod movement;
mod nearby;
mod obstacle;
mod parallel;
mod perceive;
mod perception;
mod places;
mod plugin;
mod present;
pub mod profile;
mod random;
mod rule;
pub mod rules;
pub mod scenario;
mod settings;
mod snapshot;
mod terrain;
mod view;
mod wingbeat;

pub use boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity};
pub use catch::{Caught, Resting};
pub use clock::FlockClock;
pub use file::FileError;
pub use flock::{Flock, Home, Launch, Region, Roost, Start, restart_flocks};
pub use goal::Goal;
pub use inspection::Inspection;
pub use nearby::{NearbyBoid, NearbyBoids};
pub use obstacle::Obstacle;
pub use perception::{Neighbours, Perception};
pub use plugin::{FlockPlugin, FlockSystems};
pub use present::Facing;
pub use profile::{SpeciesProfile, Weight};
pub use rule::{FlockRuleAppExt, Rule, RuleInfo, Rules, Steer};
pub use rules::scare::Scare;
pub use scenario::Scenario;
pub use settings::{Bounds, FlockSettings, Space};
pub use terrain::Terrain;
pub use view::{Among, BoidView, Neighbour};
pub use wingbeat::Wingbeat;

/// What most games need.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        Boid, Bounds, Caught, Facing, Flock, FlockPlugin, FlockRuleAppExt, FlockSettings,
        FlockSystems, Goal, Home, NearbyBoids, Neighbours, Obstacle, Overrides, Perception,
        Position, Roost, Rule, Scare, Scenario, Space, Species, SpeciesProfile, Steer,
        SteeringOnly, Terrain, Velocity, Weight, Wingbeat,
    };
}
