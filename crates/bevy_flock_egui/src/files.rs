//! The asset folder on disk. In a browser, `files_on_web.rs` takes its place.

mod save;

use std::path::{Path, PathBuf};

use bevy::{asset::io::file::FileAssetReader, prelude::*};
use bevy_flock::{Scenario, SpeciesProfile};

/// The folder that the asset server reads.
#[derive(Resource)]
pub(crate) struct Files(PathBuf);

impl Files {
    pub const SAVE_HINT: &str = "Write this species to its file.";
    pub const SAVED: &str = "Saved.";

    pub fn of(app: &App) -> Self {
        let assets = app.get_added_plugins::<AssetPlugin>();
        let folder = assets.first().map_or("assets", |assets| &assets.file_path);
        Self(FileAssetReader::get_base_path().join(folder))
    }

    pub fn path_hint(&self) -> String {
        format!("The file, within {}", self.0.display())
    }

    pub fn save(&self, profile: &SpeciesProfile, path: &str) -> Result<(), String> {
        save::save(profile, &self.0.join(path))
    }

    /// The names and paths of the scenario files, or why there are none.
    pub fn scenarios(&self) -> Result<Vec<(String, PathBuf)>, String> {
        let folder = self.0.join("scenarios");
        let named = |entry: std::fs::DirEntry| {
            Some((
                entry.file_name().to_str()?.strip_suffix(".scenario.ron")?.to_owned(),
                entry.path(),
            ))
        };
        let entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        let mut files: Vec<_> = entries.filter_map(named).collect();
        files.sort();
        match files.is_empty() {
            true => Err(format!("No .scenario.ron files in {}", folder.display())),
            false => Ok(files),
        }
    }

    pub fn start(world: &mut World, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
        let mut scenario = Scenario::from_file(path)?;
        scenario.watch_species(world.resource(), &world.resource::<Self>().0);
        Ok(scenario.start(world)?)
    }
}
