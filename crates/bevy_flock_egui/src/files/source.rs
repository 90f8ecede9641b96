//! Files of an asset source, whose place on disk only its reader and writer know.

use std::{io, path::Path};

use bevy::{
    asset::io::{AssetReaderError, AssetSource},
    tasks::block_on,
};

use super::save::FileStore;

pub(super) struct SourceFile<'a> {
    pub source: &'a AssetSource,
    pub path: &'a Path,
}

impl FileStore for SourceFile<'_> {
    fn read(&self) -> io::Result<Vec<u8>> {
        block_on(async {
            let mut bytes = Vec::new();
            match self.source.reader().read(self.path).await {
                Ok(mut reader) => reader.read_to_end(&mut bytes).await.map(|_| bytes),
                Err(AssetReaderError::NotFound(_)) => Ok(bytes),
                Err(error) => Err(io::Error::other(error.to_string())),
            }
        })
    }

    /// A rename would replace a link or a read-only file, and an asset writer cannot detect either.
    /// So this writes in place, with a spare copy that stays if the file is left damaged.
    fn write(&self, contents: &[u8]) -> io::Result<()> {
        let unwritable = |_| io::Error::other("its asset source is read-only. Name another file.");
        let writer = self.source.writer().map_err(unwritable)?;
        let write = |path: &Path| {
            block_on(writer.write_bytes(path, contents))
                .map_err(|error| io::Error::other(error.to_string()))
        };
        let (old, spare) = (self.read()?, self.path.with_added_extension("saving"));
        let result = write(&spare).and_then(|()| write(self.path));
        match result {
            Err(error) if self.read().ok() != Some(old) => {
                Err(io::Error::other(format!("{error}. There is a copy in {}", spare.display())))
            }
            result => {
                // There is no spare copy if it could not be written.
                let _ = block_on(writer.remove(&spare));
                result
            }
        }
    }
}
