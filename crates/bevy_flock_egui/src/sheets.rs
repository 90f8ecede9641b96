//! Keeping up with each species as its file and the game change it.

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_flock::SpeciesProfile;

/// What the panel keeps about one species.
pub(crate) struct Sheet {
    /// The values last loaded or saved, which Reset goes back to.
    pub loaded: SpeciesProfile,
    /// The asset as the panel last left it. A difference means that it was loaded or set anew.
    pub seen: SpeciesProfile,
    /// Where Save writes, within the asset folder.
    pub path: String,
    pub outcome: Option<Result<(), String>>,
}

#[derive(Resource, Default)]
pub(crate) struct Sheets {
    pub all: HashMap<AssetId<SpeciesProfile>, Sheet>,
    pub selected: Option<AssetId<SpeciesProfile>>,
}

pub(crate) fn track(
    mut sheets: ResMut<Sheets>,
    mut profiles: ResMut<Assets<SpeciesProfile>>,
    mut events: MessageReader<AssetEvent<SpeciesProfile>>,
    server: Res<AssetServer>,
) {
    let Sheets { all, selected } = &mut *sheets;
    // A saved file is reloaded a moment later. That must not undo the edits made in between.
    for event in events.read() {
        if let AssetEvent::LoadedWithDependencies { id } = *event
            && let (Some(sheet), Some(mut profile)) = (all.get(&id), profiles.get_mut(id))
            && *profile == sheet.loaded
            && *profile != sheet.seen
        {
            *profile = sheet.seen.clone();
        }
    }
    all.retain(|&id, _| profiles.contains(id));
    *selected = selected.filter(|&id| profiles.contains(id)).or(profiles.ids().next());
    for (id, profile) in profiles.iter() {
        let sheet = all.entry(id).or_insert_with(|| {
            let file = server.get_path(id).map(|path| path.path().to_string_lossy().into_owned());
            let path = file.unwrap_or_else(|| {
                format!("species/{}.species.ron", profile.name.replace(['/', '\\'], "_"))
            });
            Sheet { loaded: profile.clone(), seen: profile.clone(), path, outcome: None }
        });
        if sheet.seen != *profile {
            (sheet.loaded, sheet.seen) = (profile.clone(), profile.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, time::Duration};

    use bevy_flock::FlockPlugin;

    use super::*;

    /// Runs frames until the asset server has delivered a species, and gives its name after that.
    fn name_once_loaded(app: &mut App, species: &Handle<SpeciesProfile>) -> String {
        let mut cursor =
            app.world().resource::<Messages<AssetEvent<SpeciesProfile>>>().get_cursor_current();
        let has_loaded = (0..10_000).any(|_| {
            std::thread::sleep(Duration::from_millis(2));
            app.update();
            cursor
                .read(app.world().resource())
                .any(|event| event.is_loaded_with_dependencies(species))
        });
        assert!(has_loaded);
        app.world().resource::<Assets<SpeciesProfile>>().get(species).unwrap().name.clone()
    }

    #[test]
    fn an_edit_outlives_a_reload_unless_the_file_has_changed() {
        const FILE: &str = "bird.species.ron";
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(FILE), r#"(name: "saved")"#).unwrap();
        let assets = AssetPlugin {
            file_path: folder.path().to_string_lossy().into(),
            watch_for_changes_override: Some(false),
            ..default()
        };
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, assets, FlockPlugin::default()))
            .init_resource::<Sheets>()
            .add_systems(Update, track);
        let server = app.world().resource::<AssetServer>().clone();
        let species = server.load(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "saved");

        let edited = SpeciesProfile::default().with_name("edited");
        app.world_mut().resource_mut::<Sheets>().all.get_mut(&species.id()).unwrap().seen =
            edited.clone();
        app.world_mut().resource_mut::<Assets<SpeciesProfile>>().insert(&species, edited).unwrap();
        server.reload(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "edited");

        fs::write(folder.path().join(FILE), r#"(name: "rewritten")"#).unwrap();
        server.reload(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "rewritten");
    }
}
