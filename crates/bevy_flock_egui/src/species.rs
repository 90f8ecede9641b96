//! Editing one species: its population, its settings and its file.

use bevy::{
    ecs::system::SystemParam,
    prelude::*,
    reflect::{Typed, structs::Struct},
};
use bevy_egui::egui::{self, Ui};
use bevy_flock::{
    Flock, FlockSettings, Rule, RuleInfo, Rules, Space, SpeciesProfile, Weight,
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
    flocks: Query<'w, 's, &'static mut Flock>,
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
        ui.horizontal_wrapped(|ui| {
            for (id, profile) in self.profiles.iter() {
                ui.selectable_value(&mut self.sheets.selected, Some(id), &profile.name);
            }
        });
        let Some((id, before)) =
            self.selected().and_then(|id| Some((id, self.profiles.get(id)?.clone())))
        else {
            ui.label("No species has loaded.");
            return;
        };
        self.population(ui, id);
        let Some(sheet) = self.sheets.all.get_mut(&id) else { return };
        let mut profile = before.clone();
        ui.horizontal(|ui| {
            let reset = ui.add_enabled(profile != sheet.loaded, egui::Button::new("Reset"));
            if reset.on_hover_text("Go back to the values last loaded or saved.").clicked() {
                profile = sheet.loaded.clone();
            }
            if ui.button("Save").on_hover_text(Files::SAVE_HINT).clicked() {
                let result = self.files.save(&profile, &sheet.path);
                sheet.outcome = Some(result.map(|()| sheet.loaded = profile.clone()));
            }
            ui.text_edit_singleline(&mut sheet.path).on_hover_text(self.files.path_hint());
        });
        match &sheet.outcome {
            Some(Ok(())) if profile == sheet.loaded => drop(ui.weak(Files::SAVED)),
            outcome => {
                widgets::error(ui, outcome.as_ref().and_then(|outcome| outcome.as_ref().err()))
            }
        }
        let invalid = profile.validate().err().map(|error| format!("Not in force: {error}"));
        widgets::error(ui, invalid.as_ref());
        ui.separator();

        let form = Form {
            species: self.profiles.iter().map(|(_, profile)| profile.name.as_str()).collect(),
            rules: self.rules.iter().map(|rule| rule.name).collect(),
            has_vertical: self.settings.space == Space::Xyz,
        };
        let room = (bottom - ui.cursor().top()).max(60.0);
        egui::ScrollArea::vertical()
            .max_height(room)
            .min_scrolled_height(room)
            .show(ui, |ui| settings(ui, &form, &self.rules, &mut profile));
        if profile != before
            && let Some(mut asset) = self.profiles.get_mut(id)
        {
            sheet.seen = profile.clone();
            *asset = profile;
        }
    }

    /// One slider for all the flocks of a species, which keep their proportions.
    fn population(&mut self, ui: &mut Ui, species: AssetId<SpeciesProfile>) {
        let mut flocks: Vec<_> =
            self.flocks.iter_mut().filter(|flock| flock.species.id() == species).collect();
        let mut total =
            flocks.iter().fold(0_u32, |total, flock| total.saturating_add(flock.count()));
        let slider = egui::Slider::new(&mut total, 0..=50_000)
            .logarithmic(true)
            .smallest_positive(1.0)
            .clamping(egui::SliderClamping::Never);
        let about = "The number of boids in this species' `Flock`s. Boids that the game spawns itself are not counted.";
        if widgets::row(ui, "population", about, |ui| {
            ui.add_enabled(!flocks.is_empty(), slider).changed()
        }) {
            // A flock that has been emptied gets boids again.
            let counts: Vec<u32> = flocks.iter().map(|flock| flock.count().max(1)).collect();
            let counts = Flock::share_count(total.min(Flock::MAX_COUNT), &counts);
            flocks.iter_mut().zip(counts).for_each(|(flock, count)| flock.set_count(count));
        }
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
