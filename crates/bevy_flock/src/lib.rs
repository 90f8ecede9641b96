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

mod boids;
pub mod metrics;
mod parallel;
mod plugin;
mod present;
pub mod profile;
mod random;
pub mod rules;
pub mod scenario;
mod step;
mod warnings;
mod wide;
mod world;

pub use boids::{
    boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
    clock::FlockClock,
    each_boid::EachBoid,
    flock::Flock,
    focus::FlockFocus,
    memory::BoidMemory,
    perched::{Landed, PerchCall, PerchVisit, Perched, TookOff},
    roost::{FormerHome, Home, Roost},
    spawn::restart_flocks,
    start::{Launch, Region, Start},
};
pub use plugin::FlockPlugin;
pub use present::{facing::Facing, wingbeat::Wingbeat};
pub use profile::{
    SpeciesProfile, Weight,
    file::FileError,
    perception::{Among, NeighbourChoice, Perception},
};
pub use scenario::Scenario;
pub use step::{
    catch::{Caught, Resting},
    index,
    inspection::Inspection,
    nearby::{NearbyBoid, NearbyBoids},
    registry::{RuleInfo, Rules},
    schedule::FlockSystems,
    steer::{FlockRuleAppExt, Rule, Steer},
    view::{BoidView, Neighbour},
};
#[cfg(feature = "mesh")]
pub use world::obstacle::mesh::MeshObstacle;
#[cfg(feature = "bevy_mesh")]
pub use world::obstacle::scenes::SolidMeshes;
pub use world::{
    goal::Goal,
    obstacle::Obstacle,
    perch::Perch,
    scare::{ActiveScares, Scare},
    settings::{Bounds, FlockSettings, Space},
    terrain::Terrain,
    water::Water,
};

/// What most games need.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        Boid, Bounds, Caught, EachBoid, Facing, Flock, FlockFocus, FlockPlugin, FlockRuleAppExt,
        FlockSettings, FlockSystems, Goal, Home, Inspection, NearbyBoids, NeighbourChoice,
        Obstacle, Overrides, Perception, Position, Roost, Rule, Scare, Scenario, Space, Species,
        SpeciesProfile, Steer, SteeringOnly, Terrain, Velocity, Weight, Wingbeat,
    };
}
