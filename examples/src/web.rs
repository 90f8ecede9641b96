//! A browser cannot read a file at once, so there a scenario comes through the asset server.

use std::path::Path;

use bevy::prelude::*;
use bevy_flock::Scenario;

/// `path` is within the asset folder.
pub fn start_once_fetched(app: &mut App, path: &Path) {
    let mut awaited = Some(app.world().load_asset::<Scenario>(path.to_owned()));
    app.add_systems(First, move |mut commands: Commands, all: Res<Assets<Scenario>>| {
        if let Some(scenario) = awaited.as_ref().and_then(|handle| all.get(handle)).cloned() {
            awaited = None;
            commands.queue(move |world: &mut World| scenario.start(world));
        }
    });
}
