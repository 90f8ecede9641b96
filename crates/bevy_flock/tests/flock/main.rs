//! The plugin, tested through headless apps. One binary, so that Bevy is linked once.

mod alarm;
mod attitude;
mod bad_input;
mod files;
mod flocks;
mod focus;
mod format_1;
mod gameplay;
mod habitats;
#[path = "../../examples/headless/mod.rs"]
mod headless;
mod layout;
mod live_files;
mod loading;
#[cfg(feature = "mesh")]
mod meshes;
mod metrics;
mod models;
mod neighbours;
mod obstacles;
mod orderliness;
mod overload;
mod perching;
mod random_profiles;
mod repeatability;
// bevy_ggrs has no release for Bevy 0.20.
#[cfg(not(bevy_020))]
mod rollback;
mod saves;
mod schedule;
mod sim;
#[cfg(feature = "bevy_mesh")]
mod solid_meshes;
mod starts;
mod stoop;
mod three_species;
mod transforms;
mod typing;
