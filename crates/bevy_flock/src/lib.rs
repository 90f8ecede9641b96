// The examples package tests the snippets of the front page and the manual, which use our other crates.
#![cfg_attr(not(doctest), doc = include_str!("../manual/front_page.md"))]

mod boids;
mod compat;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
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
