//! Editing one species: its population, its settings and its file.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use bevy_flock::{
    Flock, FlockSettings, Journey, JourneyStatus, Rules, Space, Species, SpeciesProfile,
};

use crate::{
    dials::Dials,
    files::Files,
    form::Form,
    species_state::{SpeciesState, SpeciesStates},
    widgets,
};

pub(crate) const PRESETS: [(&str, fn() -> SpeciesProfile); 11] = [
    ("sparrow", SpeciesProfile::sparrow),
    ("gull", SpeciesProfile::gull),
    ("predator", SpeciesProfile::predator),
    ("starling", SpeciesProfile::starling),
    ("rome_starling", SpeciesProfile::rome_starling),
    ("herring", SpeciesProfile::herring),
    ("sheep", SpeciesProfile::sheep),
    ("pigeon", SpeciesProfile::pigeon),
    ("duck", SpeciesProfile::duck),
    ("goose", SpeciesProfile::goose),
    ("midge", SpeciesProfile::midge),
];

/// What a button asks for.
#[derive(Clone, Copy)]
enum Action {
    Undo,
    Redo,
    Reset,
    StartFrom(fn() -> SpeciesProfile),
}

/// Which settings are shown.
#[derive(Default)]
struct View {
    shows_all: bool,
    search: String,
}

#[derive(SystemParam)]
pub(crate) struct Editor<'w, 's> {
    states: ResMut<'w, SpeciesStates>,
    profiles: ResMut<'w, Assets<SpeciesProfile>>,
    flocks: Query<'w, 's, (Entity, &'static mut Flock)>,
    journeys: Query<'w, 's, (&'static Journey, Option<&'static Species>, Entity)>,
    rules: Res<'w, Rules>,
    settings: Res<'w, FlockSettings>,
    files: Res<'w, Files>,
    view: Local<'s, View>,
}

impl Editor<'_, '_> {
    pub fn selected(&self) -> Option<AssetId<SpeciesProfile>> {
        self.states.selected
    }

    pub fn show(&mut self, ui: &mut Ui, height: f32) {
        let bottom = ui.cursor().top() + height;
        // A number that is being typed is taken when its control is next shown. So a click on a tab
        // or a button acts after the settings.
        let mut picked = self.selected();
        ui.horizontal_wrapped(|ui| {
            for (id, profile) in self.profiles.iter() {
                ui.selectable_value(&mut picked, Some(id), &profile.name);
            }
        });
        self.show_selected(ui, bottom);
        self.states.selected = picked;
    }

    fn show_selected(&mut self, ui: &mut Ui, bottom: f32) {
        let Some((id, before)) =
            self.selected().and_then(|id| Some((id, self.profiles.get(id)?.clone())))
        else {
            ui.label("No species has loaded.");
            return;
        };
        let Some(species_state) = self.states.all.get_mut(&id) else { return };
        species_state.follow_game(&before);
        let flocks = self.flocks.iter_mut().filter(|(_, flock)| flock.species.id() == id);
        species_state.population.show(ui, flocks.collect());
        let is_of_species = |(_, species, entity): &(&Journey, Option<&Species>, Entity)| {
            let flock = self.flocks.get(*entity).ok().map(|(_, flock)| &flock.species);
            flock.or(species.map(|species| &species.0)).is_some_and(|handle| handle.id() == id)
        };
        show_journeys(
            ui,
            self.journeys
                .iter()
                .filter(is_of_species)
                .map(|(journey, ..)| journey.status())
                .collect(),
        );
        let (mut profile, positions) = (before.clone(), species_state.dials.positions);
        let has_edits = profile != species_state.loaded;
        let action = show_actions(ui, species_state, has_edits);
        let saves = ui.horizontal(|ui| {
            let save = ui.button("Save").on_hover_text(Files::SAVE_HINT);
            species_state.saving.show_path(ui, &self.files);
            save.clicked()
        });
        let replaces = species_state.saving.show_outcome(ui, has_edits);
        let invalid = profile.validate().err().map(|error| format!("Not in force: {error}"));
        widgets::error(ui, invalid.as_ref());
        ui.separator();

        let (shows_all, search) = (self.view.shows_all, self.view.search.clone());
        self.view.show(ui);
        let (room, has_vertical) =
            ((bottom - ui.cursor().top()).max(60.0), self.settings.space == Space::Xyz);
        let area = egui::ScrollArea::vertical().id_salt(shows_all).max_height(room);
        area.min_scrolled_height(room).show(ui, |ui| {
            if !shows_all {
                let file = (&species_state.loaded, species_state.loaded_dials);
                return species_state.dials.show(ui, &mut profile, file, has_vertical);
            }
            let species = self.profiles.iter().map(|(_, profile)| profile.name.as_str()).collect();
            let rules = self.rules.iter().map(|rule| rule.name).collect();
            let mut form =
                Form { species, rules, has_vertical, remembered: &mut species_state.remembered };
            form.show(ui, &self.rules, (&mut profile, &species_state.loaded), &search);
        });
        let is_held = ui.input(|input| input.pointer.any_down());
        species_state
            .history
            .record([(&before, positions), (&profile, species_state.dials.positions)], is_held);
        if let Some(action) = action {
            profile = action.apply(species_state, profile);
        }
        if (saves.inner || replaces) && species_state.saving.save(&self.files, &profile, replaces) {
            (species_state.loaded, species_state.loaded_dials) =
                (profile.clone(), species_state.dials.positions);
        }
        if profile != before
            && let Some(mut asset) = self.profiles.get_mut(id)
        {
            species_state.seen = profile.clone();
            *asset = profile;
        }
    }
}

impl View {
    fn show(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_all, false, "Basics");
            ui.selectable_value(&mut self.shows_all, true, "All settings");
            let search = egui::TextEdit::singleline(&mut self.search).hint_text("search");
            self.shows_all |= ui.add(search).changed();
        });
    }
}

fn show_actions(ui: &mut Ui, species_state: &SpeciesState, has_edits: bool) -> Option<Action> {
    // The keys are the game's, unless the pointer is over egui.
    let takes_keys = ui.ctx().is_pointer_over_egui() && !ui.ctx().egui_wants_keyboard_input();
    let mut action = None;
    for (modifiers, key, bound_action) in [
        (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z, Action::Redo),
        (Modifiers::COMMAND, Key::Y, Action::Redo),
        (Modifiers::COMMAND, Key::Z, Action::Undo),
    ] {
        let keys = KeyboardShortcut::new(modifiers, key);
        if takes_keys && ui.input_mut(|input| input.consume_shortcut(&keys)) {
            action = Some(bound_action);
        }
    }
    ui.horizontal(|ui| {
        for (button_action, label, is_possible, about) in [
            (
                Action::Undo,
                "Undo",
                species_state.history.can_undo(),
                "Ctrl+Z, with the pointer over the panel.",
            ),
            (Action::Redo, "Redo", species_state.history.can_redo(), "Ctrl+Y or Ctrl+Shift+Z."),
            (Action::Reset, "Reset", has_edits, "Go back to the values last loaded or saved."),
        ] {
            if ui.add_enabled(is_possible, egui::Button::new(label)).on_hover_text(about).clicked()
            {
                action = Some(button_action);
            }
        }
        egui::ComboBox::from_id_salt("preset").selected_text("Start from").show_ui(ui, |ui| {
            for (name, preset) in PRESETS {
                if ui.selectable_label(false, name).clicked() {
                    action = Some(Action::StartFrom(preset));
                }
            }
        });
    });
    action
}

impl Action {
    fn apply(self, species_state: &mut SpeciesState, profile: SpeciesProfile) -> SpeciesProfile {
        let before = (profile, species_state.dials.positions);
        let mut state = before.clone();
        match self {
            Self::Undo => species_state.history.undo(&mut state),
            Self::Redo => species_state.history.redo(&mut state),
            Self::Reset => state = (species_state.loaded.clone(), species_state.loaded_dials),
            // The name is kept because other species refer to it, and the custom rules because no
            // preset knows them.
            Self::StartFrom(preset) => {
                state = (preset().with_name(&before.0.name), Dials::default().positions);
                state.0.custom_rules = before.0.custom_rules.clone();
            }
        }
        if !matches!(self, Self::Undo | Self::Redo) {
            species_state.history.record([(&before.0, before.1), (&state.0, state.1)], false);
        }
        species_state.dials.positions = state.1;
        state.0
    }
}

/// Counts how the journeys to a species' goals stand, if it has any.
fn show_journeys(ui: &mut Ui, all: Vec<JourneyStatus>) {
    use JourneyStatus::*;
    let counts = [
        (UnderWay, "under way"),
        (Arrived, "arrived"),
        (NoWay, "with no way"),
        (TargetGone, "whose target is gone"),
    ]
    .map(|(status, words)| {
        let count = all.iter().filter(|&&other| other == status).count();
        (count > 0).then(|| format!("{count} {words}"))
    });
    if !all.is_empty() {
        let text = counts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        widgets::row(
            ui,
            "goals",
            "How the flocks and boids that have a `Goal` are getting on.",
            |ui| ui.label(text),
        );
    }
}
