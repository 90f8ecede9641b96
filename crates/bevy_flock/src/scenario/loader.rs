use bevy_asset::{AssetLoader, LoadContext, io::Reader};
use bevy_reflect::TypePath;

use crate::{
    profile::file::{self, FileError},
    scenario::{Scenario, draft::Draft, level::Files},
};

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
        let mut draft = Draft::parse(&file::loader::read(reader, &file).await?, &file)?;
        for (index, species) in draft.species_paths() {
            let path = context
                .path()
                .resolve_embed_str(&species)
                .map_err(|error| draft.missing(index, error))?;
            if path.is_unapproved() {
                return Err(draft.missing(index, "it is outside the asset folder"));
            }
            let bytes = context
                .read_asset_bytes(path.clone())
                .await
                .map_err(|error| draft.missing(index, error))?;
            let flock = draft.add_species(index, &bytes, &path.to_string())?;
            flock.handle = Some(context.load(path));
        }
        draft.add_level(context).await?;
        draft.finish()
    }

    fn extensions(&self) -> &[&str] {
        &["scenario.ron"]
    }
}

impl Files for &mut LoadContext<'_> {
    async fn get(&mut self, path: String) -> Result<Vec<u8>, String> {
        let path = self.path().resolve_embed_str(&path).map_err(|error| error.to_string())?;
        if path.is_unapproved() {
            return Err("it is outside the asset folder".into());
        }
        self.read_asset_bytes(path).await.map_err(|error| error.to_string())
    }
}
