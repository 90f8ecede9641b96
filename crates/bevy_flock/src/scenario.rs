//! Whole set-ups as files: a space, its bounds, a step rate and the flocks in it.

mod draft;
mod level;
pub(crate) mod loader;
mod start;

use std::path::{Path, PathBuf};

use bevy_app::App;
use bevy_asset::{Asset, AssetApp, AssetServer, Handle};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
pub use level::{ScenarioLevel, ScenarioPond};
use serde::{Deserialize, Serialize};

pub use crate::features::perching::ScenarioPerch;
use crate::{
    boids::{flock::Flock, start::Start},
    profile::{
        SpeciesProfile,
        file::{self, FileError, Version},
    },
    quantity::{InvalidValue, Quantity, check_ranges, defaults},
    scenario::{draft::Draft, loader::ScenarioLoader},
    space::settings::{Bounds, Space},
};

defaults! {
    fixed_radius: f32 = 100.0,
}

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<Scenario>().register_asset_loader(ScenarioLoader);
}

/// A world and the flocks in it, in metres. It is an asset, loaded from a `.scenario.ron` file.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// fn setup(world: &mut World) -> Result {
///     Scenario::from_file("assets/scenarios/starlings.scenario.ron")?.start(world)?;
///     Ok(())
/// }
/// ```
///
/// Once started, a copy of it is a resource. Deserializing it by itself does not read the files
/// that it names: use [`from_file`](Self::from_file) or the asset server.
#[derive(Asset, Resource, Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub struct Scenario {
    #[reflect(ignore)]
    version: Version,
    /// The axes that boids move along.
    pub space: Space,
    /// The edges of the world, in metres.
    pub bounds: Bounds,
    /// Fixed steps per second.
    #[reflect(@Quantity::between("Hz", 4.0, 10_000.0, Self::default().step_rate))]
    pub step_rate: f32,
    /// Keys all randomness.
    pub seed: u64,
    /// What a viewer's camera should take in.
    pub view: View,
    /// The flocks to spawn.
    pub flocks: Vec<ScenarioFlock>,
    /// The height of the [`Water`](crate::Water), in metres.
    #[reflect(default)]
    pub water: Option<f32>,
    /// Water with a level of its own.
    #[reflect(default)]
    pub ponds: Vec<ScenarioPond>,
    /// Places for birds to sit.
    #[reflect(default)]
    pub perches: Vec<ScenarioPerch>,
    /// Solid meshes, and the ground.
    #[reflect(default)]
    pub level: Option<ScenarioLevel>,
}

/// What a viewer's camera should take in.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub enum View {
    /// The bounds, or in an open world the boids, wherever they go.
    #[default]
    Everything,
    /// One ball of space.
    Fixed {
        /// Its centre, in metres.
        #[serde(alias = "center")]
        #[doc(alias = "center")]
        centre: Vec3,
        /// Its radius, in metres.
        #[reflect(@Quantity::positive("m", usual::fixed_radius()))]
        #[serde(default = "usual::fixed_radius")]
        radius: f32,
    },
}

/// One flock of a [`Scenario`].
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub struct ScenarioFlock {
    /// The path of its species file, from the scenario file's folder. Flocks with the same path
    /// are of one species.
    pub species: String,
    /// The number of boids.
    #[reflect(@Quantity::count(0.0, Flock::MAX_COUNT as f32, 100.0))]
    pub count: u32,
    /// The centre of its roost, in metres.
    pub roost: Vec3,
    /// The roost's radius in metres, if not that of the species.
    #[reflect(@Quantity::distance(50.0))]
    pub roost_radius: Option<f32>,
    /// Where and how its boids start.
    pub start: Start,
    /// Walls for this flock alone, in metres from its roost.
    #[reflect(default)]
    pub pen: Bounds,
    /// What the species file held. Edits made before the scenario starts take effect.
    #[serde(skip)]
    #[reflect(ignore)]
    pub profile: SpeciesProfile,
    #[serde(skip)]
    #[reflect(ignore)]
    pub(crate) handle: Option<Handle<SpeciesProfile>>,
    /// Where the species file is, if it was read from the file system.
    #[serde(skip)]
    #[reflect(ignore)]
    file: Option<PathBuf>,
}

impl ScenarioFlock {
    /// A flock of a species that is made in code. Flocks with one name are of one species.
    pub fn new(profile: SpeciesProfile, count: u32) -> Self {
        Self { species: format!("{}.species.ron", profile.name), count, profile, ..Self::default() }
    }
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            version: Version,
            space: Space::Xyz,
            bounds: Bounds::Open,
            step_rate: 60.0,
            seed: 0,
            view: View::Everything,
            flocks: Vec::new(),
            water: None,
            ponds: Vec::new(),
            perches: Vec::new(),
            level: None,
        }
    }
}

impl Scenario {
    const MAX_FLOCKS: usize = 1024;

    /// Reads a scenario file and the files that it names at once, without the asset server.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        let mut draft = Draft::parse(&file::read(path)?, &path.to_string_lossy())?;
        for (index, species) in draft.species_paths() {
            let path = path.with_file_name("").join(species);
            let bytes = file::read(&path).map_err(|error| draft.missing(index, error))?;
            draft.add_species(index, &bytes, &path.to_string_lossy())?.file =
                path.canonicalize().ok();
        }
        bevy_tasks::block_on(draft.add_level(path))?;
        draft.finish()
    }

    /// The contents of a scenario file. The species files are not part of it.
    pub fn to_ron(&self) -> String {
        file::to_ron(self)
    }

    /// Makes the species that [`from_file`](Self::from_file) read follow their files, for live
    /// reloading. `folder` is the one that `server` reads; species outside it stay as they are.
    /// The files then win over any edits to [`ScenarioFlock::profile`].
    pub fn watch_species(&mut self, server: &AssetServer, folder: &Path) {
        let Ok(folder) = folder.canonicalize() else { return };
        for flock in &mut self.flocks {
            if let Some(path) = flock.file.as_ref().and_then(|file| file.strip_prefix(&folder).ok())
            {
                flock.handle = Some(server.load(path.to_owned()));
            }
        }
    }

    /// The total number of boids.
    pub fn count(&self) -> u64 {
        self.flocks.iter().map(|flock| u64::from(flock.count)).sum()
    }

    /// Shares `total` boids among the flocks in their present proportions. If there are enough to
    /// go round, no flock that had boids is left without.
    pub fn set_count(&mut self, total: u32) {
        let counts: Vec<u32> = self.flocks.iter().map(|flock| flock.count).collect();
        for (flock, count) in self.flocks.iter_mut().zip(Flock::share_count(total, &counts)) {
            flock.count = count;
        }
    }

    /// Finds the first invalid value, in the scenario or one of its species.
    pub fn validate(&self) -> Result<(), InvalidValue> {
        self.check_own_values()?;
        if let Some(level) = self.level.as_ref().filter(|level| !level.is_loaded()) {
            let cause =
                format!("{:?} has not been read: load the scenario from a file", level.file);
            return Err(InvalidValue::new("level.file", cause));
        }
        self.flocks.iter().enumerate().try_for_each(|(index, flock)| {
            let result = flock.profile.validate().and_then(|()| self.check_fit(&flock.profile));
            result.map_err(|error| error.inside(format_args!("flocks.{index}.profile")))
        })
    }

    fn check_own_values(&self) -> Result<(), InvalidValue> {
        if self.flocks.len() > Self::MAX_FLOCKS {
            return Err(InvalidValue::new(
                "flocks",
                format!("there are more than the limit of {} flocks", Self::MAX_FLOCKS),
            ));
        }
        check_ranges(self)?;
        if self.count() > Flock::MAX_COUNT.into() {
            return Err(InvalidValue::new(
                "flocks",
                format!("{} boids are more than the limit of {}", self.count(), Flock::MAX_COUNT),
            ));
        }
        for (index, flock) in self.flocks.iter().enumerate() {
            let blame =
                |error: InvalidValue| InvalidValue::new(format!("flocks.{index}.pen"), error.cause);
            flock.pen.validate_as_pen(self.space).map_err(blame)?;
        }
        self.bounds.validate(self.space)
    }

    /// Whether a species can live in this scenario.
    fn check_fit(&self, profile: &SpeciesProfile) -> Result<(), InvalidValue> {
        profile.check_space(self.space)?;
        profile.check_relations(|name| self.flocks.iter().any(|flock| flock.profile.name == name))
    }
}
