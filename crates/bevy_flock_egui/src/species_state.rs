//! What the panel keeps about each species, and keeping that up to date as the species' file and
//! the game change it.

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_flock::{Scenario, SpeciesProfile};

use crate::{
    dials::{DialPositions, Dials},
    form::RememberedValues,
    merge,
    population::Population,
    saving::SaveControls,
    undo::UndoHistory,
};

/// What the panel keeps about one species.
pub(crate) struct SpeciesState {
    /// The species without its unsaved edits, which Reset goes back to.
    pub loaded: SpeciesProfile,
    /// The asset as the panel last left it. If the asset differs, it was reloaded or the game set
    /// it.
    pub seen: SpeciesProfile,
    pub saving: SaveControls,
    pub population: Population,
    pub remembered: RememberedValues,
    pub dials: Dials,
    /// Where the dials stood when the species was last saved.
    pub loaded_dials: DialPositions,
    pub history: UndoHistory,
}

impl SpeciesState {
    fn new(profile: &SpeciesProfile, file: Option<String>, scenario: Option<&Scenario>) -> Self {
        let mut saving =
            SaveControls::to(file.clone().unwrap_or_else(|| suggest_file(profile, scenario)));
        saving.known_files.extend(file.map(|file| (file, profile.clone())));
        let (loaded, seen) = (profile.clone(), profile.clone());
        let (population, remembered, dials, history): (_, _, Dials, _) = default();
        Self {
            loaded,
            seen,
            saving,
            population,
            remembered,
            loaded_dials: dials.positions,
            dials,
            history,
        }
    }

    /// Takes in what the game has set, which does not count as edited.
    pub fn follow_game(&mut self, profile: &SpeciesProfile) {
        if self.seen != *profile {
            for unedited in self.saving.known_files.values_mut().chain([&mut self.loaded]) {
                merge::apply_changes(unedited, &self.seen, profile);
            }
            self.seen = profile.clone();
        }
    }

    /// Takes in a file that was read again. Unsaved edits stay, except to the values that the file
    /// has changed.
    fn follow_file(&mut self, file: String, read: &SpeciesProfile) {
        let unedited = self.saving.known_files.insert(file, read.clone());
        merge::apply_changes(&mut self.seen, unedited.as_ref().unwrap_or(&self.loaded), read);
        self.loaded = read.clone();
    }
}

/// The file that the asset server read a species from, unless the species is only a part of a file.
fn file_of(server: &AssetServer, species: AssetId<SpeciesProfile>) -> Option<String> {
    server.get_path(species).filter(|path| path.label().is_none()).map(|path| path.to_string())
}

/// A path for a species of no known file. The path is a guess, so a file that is already there is
/// not taken to be the species' own.
fn suggest_file(profile: &SpeciesProfile, scenario: Option<&Scenario>) -> String {
    let mut flocks = scenario.into_iter().flat_map(|scenario| &scenario.flocks);
    let flock = flocks.find(|flock| flock.profile == *profile);
    match flock.and_then(|flock| flock.species.rsplit('/').next()) {
        Some(file) if file.ends_with(".species.ron") => format!("species/{file}"),
        _ => format!("species/{}.species.ron", profile.name.replace(['/', '\\'], "_")),
    }
}

#[derive(Resource, Default)]
pub(crate) struct SpeciesStates {
    pub all: HashMap<AssetId<SpeciesProfile>, SpeciesState>,
    pub selected: Option<AssetId<SpeciesProfile>>,
}

pub(crate) fn track(
    mut states: ResMut<SpeciesStates>,
    mut profiles: ResMut<Assets<SpeciesProfile>>,
    mut events: MessageReader<AssetEvent<SpeciesProfile>>,
    server: Res<AssetServer>,
    scenario: Option<Res<Scenario>>,
) {
    let SpeciesStates { all, selected } = &mut *states;
    for event in events.read() {
        if let AssetEvent::LoadedWithDependencies { id } = *event
            && let (Some(species_state), Some(mut profile)) =
                (all.get_mut(&id), profiles.get_mut(id))
            && let Some(file) = file_of(&server, id)
        {
            species_state.follow_file(file, &profile);
            if *profile != species_state.seen {
                *profile = species_state.seen.clone();
            }
        }
    }
    all.retain(|&id, _| profiles.contains(id));
    *selected = selected.filter(|&id| profiles.contains(id)).or(profiles.ids().next());
    for (id, profile) in profiles.iter() {
        let new = || SpeciesState::new(profile, file_of(&server, id), scenario.as_deref());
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
            .init_resource::<SpeciesStates>()
            .add_systems(Update, track);
        let server = app.world().resource::<AssetServer>().clone();
        let species = server.load(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "saved");

        let edited = SpeciesProfile::default().with_name("edited");
        app.world_mut().resource_mut::<SpeciesStates>().all.get_mut(&species.id()).unwrap().seen =
            edited.clone();
        app.world_mut().resource_mut::<Assets<SpeciesProfile>>().insert(&species, edited).unwrap();
        server.reload(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "edited");

        fs::write(folder.path().join(FILE), r#"(name: "rewritten")"#).unwrap();
        server.reload(FILE);
        assert_eq!(name_once_loaded(&mut app, &species), "rewritten");
    }
}
