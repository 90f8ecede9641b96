//! The asset loader of species. When a reload fails, Bevy logs the error and keeps the asset as it was.

use bevy_asset::{AssetLoader, AsyncReadExt, LoadContext, io::Reader};
use bevy_reflect::TypePath;

use crate::profile::{
    SpeciesProfile,
    file::{FileError, MAX_BYTES},
};

pub(crate) async fn read(reader: &mut dyn Reader, file: &str) -> Result<Vec<u8>, FileError> {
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
