//! Writing a species file without losing what is in it, or ever leaving half of one.

use std::{
    fmt::Display,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use bevy_flock::SpeciesProfile;

use crate::{
    merge,
    saving::{SaveError, SaveRequest},
};

/// A place for one file.
pub(super) trait FileStore {
    /// The file's contents, which are empty if there is no such file.
    fn read(&self) -> io::Result<Vec<u8>>;
    fn write(&self, contents: &[u8]) -> io::Result<()>;
}

pub(super) fn failure(request: &SaveRequest, cause: impl Display) -> SaveError {
    SaveError::Error(format!("{} was not saved: {cause}", request.path))
}

/// Applies the edits to a file that the species was loaded from or saved to. Any other file gets
/// all of the species' values.
pub(super) fn save(request: &SaveRequest, file: &impl FileStore) -> Result<(), SaveError> {
    let SaveRequest { profile, path, unedited, agreed } = *request;
    profile.validate().map_err(|error| failure(request, error))?;
    let old = file.read().map_err(|error| failure(request, error))?;
    let (values, question) = match unedited {
        _ if old.is_empty() => (profile.clone(), None),
        None => {
            let question = format!("{path} exists, and may be another species' file.");
            (profile.clone(), Some(question))
        }
        Some(unedited) => {
            let mut values =
                SpeciesProfile::from_ron(&old, path).map_err(|error| failure(request, error))?;
            let clashes = merge::apply_changes(&mut values, unedited, profile).join(", ");
            let question = format!("{path} has other values than you began with for {clashes}.");
            (values, (!clashes.is_empty()).then_some(question))
        }
    };
    let contents = values.rewrite_ron(old, path).map_err(|error| failure(request, error))?;
    match question {
        Some(question) if agreed != Some(&question) => Err(SaveError::Question(question)),
        _ => file.write(&contents).map_err(|error| failure(request, error)),
    }
}

impl FileStore for PathBuf {
    fn read(&self) -> io::Result<Vec<u8>> {
        match fs::read(self) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            result => result,
        }
    }

    /// Writes beside the file and then renames, so a failure leaves the old file whole.
    fn write(&self, contents: &[u8]) -> io::Result<()> {
        // A link is followed, not replaced.
        let path = self.canonicalize().unwrap_or_else(|_| self.clone());
        let permissions = fs::metadata(&path).ok().map(|old| old.permissions());
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::Error::other("the file is read-only"));
        }
        let folder = path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;

        // The file gets the usual permissions. A plain temporary file would be private to its
        // owner.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        permissions.map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))?;
        file.persist(path).map(drop).map_err(|error| error.error)
    }
}

#[cfg(test)]
mod tests {
    use bevy_flock::Weight;

    use super::*;

    /// Saves all of a species, and says yes if asked.
    fn save(profile: &SpeciesProfile, file: &Path) -> Result<(), String> {
        let (path, file) = (&*file.to_string_lossy(), file.to_owned());
        let attempt = |agreed: Option<&str>| {
            super::save(&SaveRequest { profile, path, unedited: None, agreed }, &file)
        };
        let outcome = match attempt(None) {
            Err(SaveError::Question(question)) => attempt(Some(&question)),
            outcome => outcome,
        };
        outcome.map_err(|refusal| format!("{refusal:?}"))
    }

    #[test]
    fn what_is_saved_loads_unchanged_and_keeps_its_comment() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("espèces/a gull.species.ron");
        save(&SpeciesProfile::starling(), &path).unwrap();
        assert_eq!(SpeciesProfile::from_file(&path), Ok(SpeciesProfile::starling()));

        fs::write(&path, "// Ours.\n()").unwrap();
        let mut profile = SpeciesProfile::gull().with_name("a \"gull\"");
        profile.cohesion.weight = Weight::new(0.1 + 0.2).with_vertical(1.0 / 3.0);
        profile.flee.weight.enabled = false;
        profile.custom_rules.insert("wind".into(), Weight::new(1e-7));
        save(&profile, &path).unwrap();
        assert_eq!(SpeciesProfile::from_file(&path), Ok(profile));
        assert!(fs::read_to_string(&path).unwrap().starts_with("// Ours.\n("));
    }

    #[test]
    fn a_failed_save_leaves_everything_as_it_was_and_says_why() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("gull.species.ron");
        fs::write(&path, "old").unwrap();

        let mut invalid = SpeciesProfile::gull();
        invalid.motion.min_speed = 99.0;
        assert!(save(&invalid, &path).unwrap_err().contains("motion.min_speed"));

        assert!(save(&SpeciesProfile::gull(), &path).unwrap_err().contains("gull.species.ron:1:"));

        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        fs::write(&path, "()").unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(save(&SpeciesProfile::gull(), &path).unwrap_err().contains("read-only"));

        fs::create_dir(folder.path().join("taken")).unwrap();
        assert!(
            save(&SpeciesProfile::gull(), &folder.path().join("taken"))
                .unwrap_err()
                .contains("taken was not saved")
        );

        assert_eq!(fs::read_to_string(&path).unwrap(), "()");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "no temporary file is left");
    }
}
