//! The asset folder on disk. In a browser, `files_on_web.rs` takes its place.

mod save;
mod source;

use std::path::{Path, PathBuf};

use bevy::{
    asset::io::{AssetSourceId, file::FileAssetReader},
    prelude::*,
};
use bevy_flock::Scenario;

use crate::{
    files::{save::FileStore, source::SourceFile},
    saving::{SaveError, SaveRequest, split_source},
};

#[derive(Resource)]
pub(crate) struct Files {
    /// The folder that the asset server reads.
    folder: PathBuf,
    server: AssetServer,
}

impl Files {
    pub const SAVE_HINT: &str = "Write your edits to this species' file.";
    pub const SAVED: &str = "Saved.";

    pub fn of(app: &App) -> Self {
        let assets = app.get_added_plugins::<AssetPlugin>();
        let folder = assets.first().map_or("assets", |assets| &assets.file_path);
        let server = app.world().resource::<AssetServer>().clone();
        Self { folder: FileAssetReader::get_base_path().join(folder), server }
    }

    pub fn path_hint(&self) -> String {
        format!("The file, within {}", self.folder.display())
    }

    pub fn save(&self, request: &SaveRequest) -> Result<(), SaveError> {
        let (name, path) = split_source(request.path);
        let source = self.server.get_source(AssetSourceId::new(name.map(str::to_owned)));
        let source = source.map_err(|error| save::failure(request, error))?;
        let (served, on_disk) =
            (SourceFile { source, path: path.as_ref() }, self.folder.join(path));
        // A game may have put a default source of its own in place of the asset folder.
        let is_elsewhere = |bytes: Vec<u8>| !bytes.is_empty() && on_disk.read().ok() != Some(bytes);
        match name.is_some() || served.read().is_ok_and(is_elsewhere) {
            true => save::save(request, &served),
            false => save::save(request, &on_disk),
        }
    }

    /// The names and paths of the scenario files, or why there are none.
    pub fn scenarios(&self) -> Result<Vec<(String, PathBuf)>, String> {
        let folder = self.folder.join("scenarios");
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
        scenario.watch_species(world.resource(), &world.resource::<Self>().folder);
        Ok(scenario.start(world)?)
    }
}
