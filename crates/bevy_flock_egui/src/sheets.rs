//! Keeping up with each species as its file and the game change it.

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_flock::{Scenario, SpeciesProfile};

use crate::{
    dials::{Dials, Positions},
    form::Memory,
    merge,
    population::Population,
    saving::Saving,
    undo::Edits,
};

/// What the panel keeps about one species.
pub(crate) struct Sheet {
    /// The species without its unsaved edits, which Reset goes back to.
    pub loaded: SpeciesProfile,
    /// The asset as the panel last left it. A difference means that it was loaded or set anew.
    pub seen: SpeciesProfile,
    pub saving: Saving,
    pub population: Population,
    pub memory: Memory,
    pub dials: Dials,
    /// Where those stood when it was last saved.
    pub loaded_dials: Positions,
    pub edits: Edits,
}

impl Sheet {
    fn new(profile: &SpeciesProfile, file: Option<String>, scenario: Option<&Scenario>) -> Self {
        let mut saving =
            Saving::to(file.clone().unwrap_or_else(|| suggest_file(profile, scenario)));
        saving.own_files.extend(file.map(|file| (file, profile.clone())));
        let (loaded, seen) = (profile.clone(), profile.clone());
        let (population, memory, dials, edits): (_, _, Dials, _) = default();
        Self {
            loaded,
            seen,
            saving,
            population,
            memory,
            loaded_dials: dials.positions,
            dials,
            edits,
        }
    }

    /// Takes in what the game has set, which does not count as edited.
    pub fn follow_game(&mut self, profile: &SpeciesProfile) {
        if self.seen != *profile {
            for unedited in self.saving.own_files.values_mut().chain([&mut self.loaded]) {
                merge::carry(unedited, &self.seen, profile);
            }
            self.seen = profile.clone();
        }
    }

    /// Takes in a file that was read again. Unsaved edits stay, but for values that it has changed.
    fn follow_file(&mut self, file: String, read: &SpeciesProfile) {
        let unedited = self.saving.own_files.insert(file, read.clone());
        merge::carry(&mut self.seen, unedited.as_ref().unwrap_or(&self.loaded), read);
        self.loaded = read.clone();
    }
}

/// The file that the asset server read a species from, unless it is only a part of one.
fn file_of(server: &AssetServer, species: AssetId<SpeciesProfile>) -> Option<String> {
    server.get_path(species).filter(|path| path.label().is_none()).map(|path| path.to_string())
}

/// A path for a species of no known file. It is a guess, so whatever is there is not its own.
fn suggest_file(profile: &SpeciesProfile, scenario: Option<&Scenario>) -> String {
    let mut flocks = scenario.into_iter().flat_map(|scenario| &scenario.flocks);
    let flock = flocks.find(|flock| flock.profile == *profile);
    match flock.and_then(|flock| flock.species.rsplit('/').next()) {
        Some(file) if file.ends_with(".species.ron") => format!("species/{file}"),
        _ => format!("species/{}.species.ron", profile.name.replace(['/', '\\'], "_")),
    }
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
    scenario: Option<Res<Scenario>>,
) {
    let Sheets { all, selected } = &mut *sheets;
    for event in events.read() {
        if let AssetEvent::LoadedWithDependencies { id } = *event
            && let (Some(sheet), Some(mut profile)) = (all.get_mut(&id), profiles.get_mut(id))
            && let Some(file) = file_of(&server, id)
        {
            sheet.follow_file(file, &profile);
            if *profile != sheet.seen {
                *profile = sheet.seen.clone();
            }
        }
    }
    all.retain(|&id, _| profiles.contains(id));
    *selected = selected.filter(|&id| profiles.contains(id)).or(profiles.ids().next());
    for (id, profile) in profiles.iter() {
        let new = || Sheet::new(profile, file_of(&server, id), scenario.as_deref());
        all.entry(id).or_insert_with(new).follow_game(profile);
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
