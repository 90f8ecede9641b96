//! The viewer that the examples share: flags, camera, scenery, pictures and a headless fallback.

mod camera;
mod capture;
mod facets;
pub mod farm;
mod flags;
#[cfg(not(target_arch = "wasm32"))]
mod headless;
mod level;
pub mod model;
pub mod park;
mod pointer;
mod quality;
mod scenery;
pub mod shore;
mod sky;
mod web;
pub mod wire;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use bevy::{
    app::TaskPoolOptions,
    asset::AssetMetaCheck,
    diagnostic::{FrameTimeDiagnosticsPlugin, LogDiagnosticsPlugin},
    prelude::*,
    render::RenderPlugin,
};
use bevy_flock::{
    prelude::*,
    scenario::{ScenarioFlock, ScenarioLevel, View},
};
use bevy_flock_egui::{FlockPanel, FlockPanelPlugin};
use bevy_flock_render::{FlockGizmosPlugin, FlockRenderPlugin};
pub use camera::look_down;
pub use flags::Flags;
pub use pointer::{Clicked, Controls};
pub use quality::Quality;
pub use sky::Sky;

/// Code that this constant rules out is not in the web page's download.
const IS_WEB: bool = cfg!(target_arch = "wasm32");

/// The repository's `assets` folder, or its copy beside a web page.
pub const ASSETS: &str =
    if IS_WEB { "assets" } else { concat!(env!("CARGO_MANIFEST_DIR"), "/../assets") };

/// A window on a scenario.
pub struct Viewer {
    /// What to show when no flag names a file.
    fallback: Scenario,
    /// The command line.
    pub flags: Flags,
}

impl Viewer {
    /// Shows the shipped scenario with this name, unless `--scenario` names another.
    pub fn of_file(name: &str) -> Self {
        let mut flags = Flags::read();
        flags.scenario.get_or_insert_with(|| {
            Path::new(ASSETS).join(format!("scenarios/{name}.scenario.ron"))
        });
        Self { fallback: Scenario::default(), flags }
    }

    /// Shows a scenario that is made in code, unless `--scenario` names a file.
    pub fn of_scenario(fallback: Scenario) -> Self {
        Self { fallback, flags: Flags::read() }
    }

    /// Shows flocks of these species and sizes over the origin, unless `--scenario` names a file.
    pub fn of_flocks(flocks: impl IntoIterator<Item = (SpeciesProfile, u32)>) -> Self {
        let mut fallback = Scenario::default();
        fallback
            .flocks
            .extend(flocks.into_iter().map(|(profile, count)| ScenarioFlock::new(profile, count)));
        fallback.bounds = Bounds::Walls {
            min: vec3(-5000.0, 0.0, -5000.0),
            max: Vec3::splat(5000.0),
            margin: 4.0,
        };
        let top =
            fallback.flocks.iter().map(|flock| flock.profile.height.preferred).fold(0.0, f32::max);
        fallback.view = View::Fixed { centre: Vec3::Y * (top * 0.7 + 4.0), radius: 62.0 };
        Self::of_scenario(fallback)
    }

    /// Opens the window, lets `customise` add to the app, and runs it. The flocks are there by
    /// `Startup`, except in a browser. Without a display or a graphics adapter it prints flock statistics instead.
    pub fn run(self, customise: impl FnOnce(&mut App)) -> AppExit {
        #[cfg(not(target_arch = "wasm32"))]
        headless::answer_probe();
        self.try_run(customise).unwrap_or_else(|error| {
            eprintln!("error: {error}");
            AppExit::error()
        })
    }

    fn try_run(
        self,
        customise: impl FnOnce(&mut App),
    ) -> Result<AppExit, Box<dyn std::error::Error>> {
        let Self { fallback, flags } = self;
        let mut scenario = match &flags.scenario {
            Some(file) if !IS_WEB => Scenario::from_file(file)?,
            _ => fallback,
        };
        if !IS_WEB && let Some(file) = &flags.level {
            (scenario.level, scenario.water) = (Some(ScenarioLevel::from_file(file)?), None);
            scenario.ponds.clear();
        }
        scenario.seed = flags.seed.unwrap_or(scenario.seed);
        if let Some(count) = flags.count {
            scenario.set_count(count);
        }
        #[cfg(not(target_arch = "wasm32"))]
        if let Err(reason) = headless::probe() {
            return headless::run(&scenario, &flags, &reason);
        }

        let folder = asset_folder(flags.scenario.as_deref());
        let window = Window {
            title: "bevy_flock".into(),
            resolution: (1280, 720).into(),
            fit_canvas_to_parent: true,
            ..default()
        };
        // Fast-forwarding and pictures need every step, however long they take.
        let flocks = match flags.wants_pictures() || flags.after.is_some() {
            true => FlockPlugin::default(),
            false => FlockPlugin::default().with_frame_budget(Duration::from_millis(12)),
        };
        let mut app = App::new();
        let model =
            flags.model.as_ref().map(|file| model::add_source(&mut app, file)).transpose()?;
        let engine = if IS_WEB { web::plugins() } else { DefaultPlugins.build() };
        app.add_plugins(
            engine
                .set(all_cores())
                .set(AssetPlugin {
                    file_path: folder.to_string_lossy().into(),
                    meta_check: AssetMetaCheck::Never,
                    ..default()
                })
                .set(WindowPlugin { primary_window: Some(window), ..default() })
                // A picture must not be taken before its shaders are ready.
                .set(RenderPlugin {
                    synchronous_pipeline_compilation: flags.wants_pictures(),
                    ..default()
                }),
        )
        .add_plugins((
            flocks,
            FlockRenderPlugin::default(),
            FlockGizmosPlugin::default(),
            FlockPanelPlugin::default(),
        ))
        .add_plugins((
            camera::plugin,
            pointer::plugin,
            quality::plugin,
            scenery::plugin,
            sky::plugin,
        ));
        let mut panel = app.world_mut().resource_mut::<FlockPanel>();
        // The viewer picks animals itself, since some examples have other uses for a click.
        (panel.visible, panel.click_to_inspect) = (!flags.no_panel, false);
        if !IS_WEB && flags.log_fps {
            let only_fps = [FrameTimeDiagnosticsPlugin::FPS].into();
            app.add_plugins((
                FrameTimeDiagnosticsPlugin::new(20),
                LogDiagnosticsPlugin::filtered(only_fps),
            ));
        }
        if let Some(file) = flags.scenario.as_ref().filter(|_| IS_WEB) {
            web::start_once_fetched(&mut app, file.strip_prefix(ASSETS)?);
        }
        if let Some(path) = model {
            #[cfg(feature = "default")]
            app.add_observer(move |added: On<Add, Flock>, mut commands: Commands| {
                commands.entity(added.entity).insert(bevy_flock_render::AnimalModel::new(&path));
            });
            #[cfg(not(feature = "default"))]
            return Err(format!("{path}: models need the default features").into());
        }
        if !IS_WEB {
            capture::add(&mut app, &flags)?;
        }
        customise(app.insert_resource(flags));
        scenario.watch_species(app.world().resource(), &folder);
        scenario.start(app.world_mut())?;
        Ok(app.run())
    }
}

/// The folder above a `scenarios` folder, so that a copy of `assets` reloads and saves in place.
fn asset_folder(scenario: Option<&Path>) -> PathBuf {
    let beside = || {
        let file = scenario?.canonicalize().ok()?;
        Some(file.parent().filter(|folder| folder.ends_with("scenarios"))?.parent()?.to_owned())
    };
    beside().unwrap_or_else(|| ASSETS.into())
}

/// Gives the compute pool a thread for each core. Left alone, it gets one of a machine's two.
pub fn all_cores() -> TaskPoolPlugin {
    let mut task_pool_options = TaskPoolOptions::default();
    task_pool_options.compute.min_threads = bevy::tasks::available_parallelism();
    TaskPoolPlugin { task_pool_options }
}

/// Compiles the Rust snippets of the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/recipes.md")]
    struct Recipes;
    #[doc = include_str!("../../docs/guide.md")]
    struct Guide;
    #[doc = include_str!("../../docs/perches_and_predators.md")]
    struct PerchesAndPredators;
    #[doc = include_str!("../../docs/birds_day.md")]
    struct BirdsDay;
    #[doc = include_str!("../../docs/own_art.md")]
    struct OwnArt;
    #[doc = include_str!("../../docs/level.md")]
    struct Level;
    #[doc = include_str!("../../docs/herds.md")]
    struct Herds;
    #[doc = include_str!("../../docs/large_worlds.md")]
    struct LargeWorlds;
    #[doc = include_str!("../../docs/own_rules.md")]
    struct OwnRules;
    #[doc = include_str!("../../docs/panel.md")]
    struct Panel;
    #[doc = include_str!("../../docs/saving.md")]
    struct Saving;
    #[doc = include_str!("../../crates/bevy_flock/manual/front_page.md")]
    struct FrontPage;
}
