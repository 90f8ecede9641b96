//! The plugin, tested through headless apps. One binary, so that Bevy is linked once.

mod activity;
mod alarm;
mod arrival;
mod attitude;
mod bad_input;
mod birds;
mod bodies;
mod changing_routes;
#[cfg(feature = "mesh")]
mod churn;
#[cfg(feature = "mesh")]
mod compounds;
mod crowds;
mod dead_ends;
mod death;
mod decks;
mod far_events;
mod fences;
mod figures;
mod files;
mod floating;
mod flocks;
mod floors;
mod focus;
mod foraging;
mod format_1;
mod formations;
mod gameplay;
mod grazing;
mod habitats;
#[path = "../../examples/headless/mod.rs"]
mod headless;
mod hits;
mod layout;
#[cfg(feature = "mesh")]
mod level;
mod level_queries;
mod live_files;
mod loading;
#[cfg(feature = "mesh")]
mod mesh_floors;
#[cfg(feature = "mesh")]
mod meshes;
mod metrics;
mod mixed_flocks;
mod models;
mod moods;
mod neighbours;
mod network;
mod night;
mod obstacles;
mod orderliness;
mod overload;
mod park;
mod passes;
mod perching;
mod ponds;
#[cfg(feature = "mesh")]
mod random_levels;
mod random_profiles;
mod repeatability;
#[cfg(feature = "mesh")]
mod restless;
// bevy_ggrs has no release for Bevy 0.20.
#[cfg(not(bevy_020))]
mod rollback;
mod route_costs;
mod routes;
mod saves;
mod scaling;
mod scenario_levels;
mod schedule;
mod schools;
#[cfg(feature = "mesh")]
mod sight;
mod sim;
mod sleep;
mod solid_layers;
#[cfg(feature = "bevy_mesh")]
mod solid_meshes;
mod starts;
mod stoop;
mod three_species;
mod tile_grids;
mod transforms;
mod typing;
mod wading;
mod wildlife;
mod yard;
