//! Asset loaders. When a reload fails, Bevy logs the error and keeps the asset as it was.

use bevy_asset::{AssetLoader, AsyncReadExt, LoadContext, io::Reader};
use bevy_reflect::TypePath;

use super::{FileError, MAX_BYTES};
use crate::{Scenario, SpeciesProfile, scenario::Draft};

async fn read(reader: &mut dyn Reader, file: &str) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let result = reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).await;
    result.map(|_| bytes).map_err(|error| FileError::whole(file, error))
}

#[derive(TypePath)]
pub(crate) struct SpeciesLoader;

impl AssetLoader for SpeciesLoader {
    type Asset = SpeciesProfile;
    type Settings = ();
    type Error = FileError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        context: &mut LoadContext<'_>,
    ) -> Result<SpeciesProfile, FileError> {
        let file = context.path().to_string();
        SpeciesProfile::from_ron(read(reader, &file).await?, &file)
    }

    fn extensions(&self) -> &[&str] {
        &["species.ron"]
    }
}

#[derive(TypePath)]
pub(crate) struct ScenarioLoader;

impl AssetLoader for ScenarioLoader {
    type Asset = Scenario;
    type Settings = ();
    type Error = FileError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        context: &mut LoadContext<'_>,
    ) -> Result<Scenario, FileError> {
        let file = context.path().to_string();
        let mut draft = Draft::parse(&read(reader, &file).await?, &file)?;
        for (place, species) in draft.species_paths() {
            let path = context
                .path()
                .resolve_embed_str(&species)
                .map_err(|error| draft.missing(place, error))?;
            if path.is_unapproved() {
                return Err(draft.missing(place, "it is outside the asset folder"));
            }
            let bytes = context
                .read_asset_bytes(path.clone())
                .await
                .map_err(|error| draft.missing(place, error))?;
            let flock = draft.add_species(place, &bytes, &path.to_string())?;
            flock.handle = Some(context.load(path));
        }
        draft.finish()
    }

    fn extensions(&self) -> &[&str] {
        &["scenario.ron"]
    }
}
