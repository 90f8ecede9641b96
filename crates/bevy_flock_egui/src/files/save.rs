//! Writing a species file without ever leaving half of one.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use bevy_flock::SpeciesProfile;

/// Changes the values in the file that differ, or makes the file. It writes beside `path` and then
/// renames, so a failure leaves the old file whole.
pub(super) fn save(profile: &SpeciesProfile, path: &Path) -> Result<(), String> {
    replace(path, profile).map_err(|error| format!("{} was not saved: {error}", path.display()))
}

fn replace(path: &Path, profile: &SpeciesProfile) -> io::Result<()> {
    // A link is followed, not replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let permissions = fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only"));
    }
    let old = if permissions.is_some() { fs::read(&path)? } else { Vec::new() };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let contents = profile.rewrite_ron(old, &name).map_err(io::Error::other)?;
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;

    // Created as any other file is, where a temporary one would be private to its owner.
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(&contents)?;
    file.as_file().sync_all()?;
    permissions.map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

#[cfg(test)]
mod tests {
    use bevy_flock::Weight;

    use super::*;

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

        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "no temporary file is left");
    }
}
