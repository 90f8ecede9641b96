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
//! What describes a species is in metres and seconds: its profile, a boid's own [`Perception`], a
//! flock's [`Start`] and what a [`Rule`] sees. So are scenarios. What is in the game's world is in
//! *world units*, as `Transform` is. [`FlockSettings::length_unit`] relates the two.

mod arena;
mod blend;
mod boid;
mod budget;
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
mod warnings;
mod wingbeat;

pub use boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity};
pub use catch::{Caught, Resting};
pub use clock::FlockClock;
pub use file::FileError;
pub use flock::{EachBoid, Flock, FormerHome, Home, Launch, Region, Roost, Start, restart_flocks};
pub use goal::Goal;
pub use inspection::Inspection;
pub use nearby::{NearbyBoid, NearbyBoids};
pub use obstacle::Obstacle;
pub use perception::{NeighbourChoice, Perception};
pub use plugin::{FlockPlugin, FlockSystems};
pub use present::Facing;
pub use profile::{SpeciesProfile, Weight};
pub use rule::{FlockRuleAppExt, Rule, RuleInfo, Rules, Steer};
pub use rules::scare::{ActiveScares, Scare};
pub use scenario::Scenario;
pub use settings::{Bounds, FlockSettings, Space};
pub use terrain::Terrain;
pub use view::{Among, BoidView, Neighbour};
pub use wingbeat::Wingbeat;

/// What most games need.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        Boid, Bounds, Caught, EachBoid, Facing, Flock, FlockPlugin, FlockRuleAppExt, FlockSettings,
        FlockSystems, Goal, Home, Inspection, NearbyBoids, NeighbourChoice, Obstacle, Overrides,
        Perception, Position, Roost, Rule, Scare, Scenario, Space, Species, SpeciesProfile, Steer,
        SteeringOnly, Terrain, Velocity, Weight, Wingbeat,
    };
}
