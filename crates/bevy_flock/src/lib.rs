// The examples package tests the snippets of the front page and the manual, which use our other crates.
#![cfg_attr(not(doctest), doc = include_str!("../manual/front_page.md"))]

mod boids;
mod compat;
mod crowding;
mod disjoint;
mod distance;
mod goals;
mod hunting;
mod level;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
pub mod metrics;
mod moods;
mod parallel;
mod perching;
mod plugin;
mod present;
pub mod profile;
mod quantity;
mod random;
mod routes;
pub mod rules;
mod saving;
mod scares;
pub mod scenario;
mod schedule;
#[cfg(test)]
mod shortcuts;
mod space;
mod spawning;
mod step;
mod warnings;
mod wide;

pub use boids::{
    boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
    clock::FlockClock,
    each_boid::EachBoid,
    flock::Flock,
    memory::BoidMemory,
    mood::Mood,
    roost::{FormerHome, Home, Roost},
    start::{Launch, Region, Start},
};
pub use distance::focus::FlockFocus;
pub use goals::goal::Goal;
pub use hunting::{catch::Caught, resting::Resting};
#[cfg(feature = "mesh")]
pub use level::kinds::mesh::MeshObstacle;
#[cfg(feature = "bevy_mesh")]
pub use level::kinds::scenes::SolidMeshes;
pub use level::kinds::{obstacle::Obstacle, pond::Pond, terrain::Terrain, water::Water};
pub use moods::MoodChanged;
pub use perching::{Landed, Perch, PerchCall, PerchVisit, Perched, TookOff};
pub use plugin::FlockPlugin;
pub use present::{facing::Facing, wingbeat::Wingbeat};
pub use profile::{
    SpeciesProfile, Weight,
    file::FileError,
    perception::{Among, NeighbourChoice, Perception},
};
pub use routes::journey::{Journey, JourneyEnded, JourneyStatus};
pub use saving::{
    saved_types, visit_saved_types,
    visitor::{SavedType, SavedTypeVisitor},
};
pub use scares::scare::{ActiveScares, Scare};
pub use scenario::Scenario;
pub use schedule::sets::FlockSystems;
pub use space::settings::{Bounds, FlockSettings, Space};
pub use spawning::restart_flocks;
pub use step::{
    blend::inspection::Inspection,
    perceive::nearby::{NearbyBoid, NearbyBoids},
    steer::{
        FlockRuleAppExt, Rule, Steer,
        registry::{RuleInfo, Rules},
        view::{BoidView, Neighbour},
    },
};

/// The spatial index that finds neighbours, and how to supply another.
pub mod index {
    pub use flock_kdtree::{Hits, Probe, SimdLevel};

    pub use crate::step::index::neighbour_index::{IndexFactory, NeighbourIndex};
}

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
