//! What a game is told when it lacks the renderer for its camera.

use std::{io, sync::Mutex};

use bevy::{
    app::SubApp,
    log::{BoxedLayer, tracing_subscriber::fmt},
    prelude::*,
    render::RenderApp,
    shader::ShaderLoader,
};
use bevy_flock::prelude::*;
use bevy_flock_render::FlockRenderPlugin;

use crate::check::{Check, Outcome, all_of, require};

pub const ALL: [(&str, Check); 1] = [("a missing renderer", |_| missing_renderer())];

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Recorder;

impl io::Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps a copy of the whole process's log.
pub fn recorder(_: &mut App) -> Option<BoxedLayer> {
    Some(Box::new(fmt::layer().with_writer(|| Recorder)))
}

/// All that has been logged, once a game with neither renderer has run with this camera.
fn log_with(camera: impl Bundle) -> String {
    let mut app = App::new();
    app.insert_sub_app(RenderApp, SubApp::new());
    app.add_plugins((
        MinimalPlugins,
        AssetPlugin { watch_for_changes_override: Some(false), ..default() },
    ))
    .init_asset::<Shader>()
    .init_asset_loader::<ShaderLoader>()
    .init_asset::<Mesh>()
    .init_asset::<Image>()
    .add_plugins((FlockPlugin::default(), FlockRenderPlugin::default()));
    let world = app.world_mut();
    let species = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::sparrow());
    world.spawn(Species(species));
    world.spawn(camera);
    (0..3).for_each(|_| app.update());
    log()
}

pub fn log() -> String {
    String::from_utf8_lossy(&LOG.lock().unwrap()).into()
}

/// The warnings of our crate that name this.
pub fn warnings(name: &str) -> Vec<String> {
    let is_ours = |line: &&str| {
        line.contains("WARN") && line.contains("bevy_flock_render") && line.contains(name)
    };
    log().lines().filter(is_ours).map(str::to_owned).collect()
}

fn missing_renderer() -> Outcome {
    let logs = [log_with(()), log_with(Camera2d), log_with(Camera3d::default())];
    let check = |(log, expected): (&String, [usize; 2])| {
        let counts = ["`2d` feature", "`3d` feature"].map(|advice| log.matches(advice).count());
        require(
            counts == expected,
            format!("the features are named {counts:?} times, not {expected:?}"),
        )
    };
    all_of(logs.iter().zip([[0, 0], [1, 0], [1, 1]]).map(check).collect())
}
