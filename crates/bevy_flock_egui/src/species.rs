//! Editing one species: its population, its settings and its file.

use std::cell::RefCell;

use bevy::{
    ecs::system::SystemParam,
    prelude::*,
    reflect::{Typed, structs::Struct},
};
use bevy_egui::egui::{self, Ui};
use bevy_flock::{
    Flock, FlockSettings, Journey, JourneyStatus, Rule, RuleInfo, Rules, Space, Species,
    SpeciesProfile, Weight,
    rules::{Height, LevelFlight},
};

use crate::{
    files::Files,
    sheets::Sheets,
    widgets::{self, Form},
};

#[derive(SystemParam)]
pub(crate) struct Editor<'w, 's> {
    sheets: ResMut<'w, Sheets>,
    profiles: ResMut<'w, Assets<SpeciesProfile>>,
    flocks: Query<'w, 's, (Entity, &'static mut Flock)>,
    journeys: Query<'w, 's, (&'static Journey, Option<&'static Species>, Entity)>,
    rules: Res<'w, Rules>,
    settings: Res<'w, FlockSettings>,
    files: Res<'w, Files>,
}

impl Editor<'_, '_> {
    pub fn selected(&self) -> Option<AssetId<SpeciesProfile>> {
        self.sheets.selected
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
        self.sheets.selected = picked;
    }

    fn show_selected(&mut self, ui: &mut Ui, bottom: f32) {
        let Some((id, before)) =
            self.selected().and_then(|id| Some((id, self.profiles.get(id)?.clone())))
        else {
            ui.label("No species has loaded.");
            return;
        };
        let Some(sheet) = self.sheets.all.get_mut(&id) else { return };
        sheet.follow_game(&before);
        let flocks = self.flocks.iter_mut().filter(|(_, flock)| flock.species.id() == id);
        sheet.population.show(ui, flocks.collect());
        let is_own = |(_, species, entity): &(&Journey, Option<&Species>, Entity)| {
            let flock = self.flocks.get(*entity).ok().map(|own| &own.1.species);
            flock.or(species.map(|own| &own.0)).is_some_and(|own| own.id() == id)
        };
        show_journeys(ui, self.journeys.iter().filter(is_own).map(|own| own.0.status()).collect());
        let mut profile = before.clone();
        let has_edits = profile != sheet.loaded;
        let buttons = ui.horizontal(|ui| {
            let reset = ui.add_enabled(has_edits, egui::Button::new("Reset"));
            let reset = reset.on_hover_text("Go back to the values last loaded or saved.");
            let save = ui.button("Save").on_hover_text(Files::SAVE_HINT);
            sheet.saving.show_path(ui, &self.files);
            (reset.clicked(), save.clicked())
        });
        let (resets, saves) = buttons.inner;
        let replaces = sheet.saving.show_outcome(ui, has_edits);
        let invalid = profile.validate().err().map(|error| format!("Not in force: {error}"));
        widgets::error(ui, invalid.as_ref());
        ui.separator();

        let form = Form {
            species: self.profiles.iter().map(|(_, profile)| profile.name.as_str()).collect(),
            rules: self.rules.iter().map(|rule| rule.name).collect(),
            has_vertical: self.settings.space == Space::Xyz,
            ratios: RefCell::new(&mut sheet.ratios),
        };
        let room = (bottom - ui.cursor().top()).max(60.0);
        egui::ScrollArea::vertical()
            .max_height(room)
            .min_scrolled_height(room)
            .show(ui, |ui| settings(ui, &form, &self.rules, &mut profile));
        if resets {
            profile = sheet.loaded.clone();
        }
        if (saves || replaces) && sheet.saving.save(&self.files, &profile, replaces) {
            sheet.loaded = profile.clone();
        }
        if profile != before
            && let Some(mut asset) = self.profiles.get_mut(id)
        {
            sheet.seen = profile.clone();
            *asset = profile;
        }
    }
}

/// How the goals of a species stand, if it has any.
fn show_journeys(ui: &mut Ui, all: Vec<JourneyStatus>) {
    use JourneyStatus::*;
    let counts = [(UnderWay, "under way"), (Arrived, "arrived"), (NoWay, "with no way")].map(
        |(status, words)| {
            let count = all.iter().filter(|&&own| own == status).count();
            (count > 0).then(|| format!("{count} {words}"))
        },
    );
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

/// Every setting of a profile: the rules, the game's own among them, and then the rest.
fn settings(ui: &mut Ui, form: &Form, rules: &Rules, profile: &mut SpeciesProfile) {
    let Ok(fields) = SpeciesProfile::type_info().as_struct() else { return };
    let is_idle = |rule: &RuleInfo| {
        rule.is_built_in
            && !form.has_vertical
            && [Height::NAME, LevelFlight::NAME].contains(&rule.name)
    };
    for rule in rules.iter().filter(|rule| !is_idle(rule)) {
        if let Some(field) = fields.field(rule.name).filter(|_| rule.is_built_in) {
            let settings =
                profile.field_mut(rule.name).and_then(|value| value.reflect_mut().as_struct().ok());
            if let Some(settings) = settings {
                form.built_in_rule(ui, field, settings);
            }
            continue;
        }
        let before: Weight = rule.weight(profile);
        let mut weight = before;
        ui.push_id("custom", |ui| form.rule(ui, rule.name, rule.about, &mut weight, |_| {}));
        if weight != before {
            profile.custom_rules.insert(rule.name.into(), weight);
        }
    }
    ui.separator();
    for field in fields
        .iter()
        .filter(|field| field.name() != "custom_rules" && !form.rules.contains(&field.name()))
    {
        if let Some(value) = profile.field_mut(field.name()) {
            form.field(ui, field, value);
        }
    }
}
