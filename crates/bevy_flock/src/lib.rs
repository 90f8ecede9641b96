// The examples package tests the snippets of the front page and the manual, which use our other crates.
#![cfg_attr(not(doctest), doc = include_str!("../manual/front_page.md"))]

mod blend;
mod boids;
mod compat;
mod disjoint;
mod features;
mod gather;
mod intent;
mod level;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
pub mod metrics;
mod movement;
mod parallel;
mod perceive;
mod plugin;
mod present;
pub mod profile;
mod quantity;
mod random;
pub mod rules;
mod saving;
pub mod scenario;
mod schedule;
mod simd;
mod snapshot;
mod space;
mod spawning;
mod steer;
mod step;
#[cfg(feature = "test_hooks")]
#[doc(hidden)]
pub mod test_hooks;
mod warnings;

pub use blend::inspection::Inspection;
pub use boids::{
    activity::Activity,
    boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
    clock::FlockClock,
    detached::{Dead, Replica},
    each_boid::EachBoid,
    flock::Flock,
    goal::Goal,
    memory::BoidMemory,
    mood::Mood,
    roost::{FormerHome, Home, Roost},
    start::{Launch, Region, Start},
};
#[cfg(feature = "picking")]
pub use features::hits::backend::FlockPickingPlugin;
#[cfg(feature = "camera")]
pub use features::hits::picker::BoidPicker;
pub use features::{
    activity_events::{ActivityChanged, ActivityEvents},
    hits::{BoidHit, DrawnBoids},
    hunting::{catch::Caught, resting::Resting},
    level_query::{LevelHit, LevelQuery},
    lod::focus::FlockFocus,
    moods::MoodChanged,
    network::{FlockNetworkPlugin, state::BoidState},
    night::TimeOfDay,
    perching::{Landed, Perch, PerchCall, PerchVisit, Perched, TookOff},
    routes::journey::{Journey, JourneyEnded, JourneyStatus},
    scares::scare::{ActiveScares, Scare},
    wildlife::Wildlife,
};
#[cfg(feature = "bevy_mesh")]
pub use level::kinds::scenes::SolidMeshes;
#[cfg(feature = "mesh")]
pub use level::kinds::{compound::CompoundObstacle, mesh::MeshObstacle};
pub use level::{
    kinds::{
        obstacle::Obstacle,
        pond::Pond,
        route_cost::RouteCost,
        terrain::Terrain,
        tile_grid::{GridTile, TileGrid},
        water::Water,
    },
    store::{
        layers::{NotSolid, SolidLayers},
        sources::LevelLoading,
    },
};
pub use perceive::nearby::{NearbyBoid, NearbyBoids};
pub use plugin::FlockPlugin;
pub use present::{facing::Facing, wingbeat::Wingbeat};
pub use profile::{
    SpeciesProfile, Weight,
    file::FileError,
    perception::{Among, NeighbourChoice, Perception},
};
pub use saving::{
    saved_types, visit_saved_types,
    visitor::{SavedType, SavedTypeVisitor},
};
pub use scenario::Scenario;
pub use schedule::sets::FlockSystems;
pub use space::settings::{Bounds, FlockSettings, Space};
pub use spawning::restart_flocks;
pub use steer::{
    FlockRuleAppExt, Rule, RuleSet, Steer,
    registry::{RuleInfo, Rules},
    view::{BoidView, Neighbour},
};

/// The spatial index that finds neighbours, and how to supply another.
pub mod index {
    pub use flock_kdtree::{Hits, Probe, SimdLevel};

    pub use crate::gather::neighbour_index::{IndexFactory, NeighbourIndex};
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

/// The [`prelude`], and the names for water, perches, moods, journeys and the like.
///
/// Later releases add names to this module, and never to `prelude`. If one of them is also in another
/// of your glob imports, import the one that you mean by name.
///
/// ```
/// use bevy::prelude::*;
/// use bevy_flock::full_prelude::*;
///
/// fn count_grazers(sheep: Query<(&Activity, &Mood), With<Boid>>) {
///     let grazers = sheep.iter().filter(|&state| state == (&Activity::Standing, &Mood::Calm));
///     info!("{} are grazing", grazers.count());
/// }
/// ```
pub mod full_prelude {
    #[cfg(feature = "picking")]
    #[doc(no_inline)]
    pub use crate::FlockPickingPlugin;
    #[cfg(feature = "bevy_mesh")]
    #[doc(no_inline)]
    pub use crate::SolidMeshes;
    #[doc(no_inline)]
    pub use crate::{
        Activity, ActivityChanged, ActivityEvents, BoidState, Dead, DrawnBoids, FlockNetworkPlugin,
        GridTile, Journey, JourneyEnded, JourneyStatus, Landed, Launch, LevelQuery, Mood,
        MoodChanged, NotSolid, Perch, PerchCall, Perched, Pond, Region, Replica, Resting,
        RouteCost, RuleSet, SolidLayers, Start, TileGrid, TimeOfDay, TookOff, Water, Wildlife,
        prelude::*,
    };
    #[cfg(feature = "mesh")]
    #[doc(no_inline)]
    pub use crate::{CompoundObstacle, MeshObstacle};
}
