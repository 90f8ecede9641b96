//! The plugin, tested through headless apps. One binary, so that Bevy is linked once.

mod bad_input;
mod files;
mod format_1;
mod gameplay;
#[path = "../../examples/headless/mod.rs"]
mod headless;
mod live_files;
mod metrics;
mod models;
mod neighbours;
mod obstacles;
mod orderliness;
mod random_profiles;
mod repeatability;
mod schedule;
mod sim;
mod three_species;
mod transforms;
