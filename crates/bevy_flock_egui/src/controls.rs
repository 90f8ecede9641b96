//! Time, the seed and the scenario.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Ui};
use bevy_flock::{FlockSettings, TimeOfDay, restart_flocks};

#[cfg(not(target_arch = "wasm32"))]
use crate::files::Files;
use crate::{typing, widgets};

#[derive(Resource, Default)]
pub(crate) struct Requests {
    step: bool,
    /// The seed as typed, until the next restart.
    seed: Option<String>,
    error: Option<String>,
}

#[derive(SystemParam)]
pub(crate) struct Controls<'w, 's> {
    time: ResMut<'w, Time<Virtual>>,
    requests: ResMut<'w, Requests>,
    settings: Res<'w, FlockSettings>,
    time_of_day: ResMut<'w, TimeOfDay>,
    #[cfg(not(target_arch = "wasm32"))]
    files: Res<'w, Files>,
    commands: Commands<'w, 's>,
}

impl Controls<'_, '_> {
    pub fn show(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| self.clock(ui));
        ui.horizontal(|ui| {
            self.restart(ui);
            // In a browser, the scenario files cannot be listed.
            #[cfg(not(target_arch = "wasm32"))]
            self.scenarios(ui);
            self.night(ui);
        });
        widgets::error(ui, self.requests.error.as_ref());
    }

    fn clock(&mut self, ui: &mut Ui) {
        let is_paused = self.time.is_paused();
        if ui
            .add_sized([52.0, 18.0], egui::Button::new(if is_paused { "Play" } else { "Pause" }))
            .clicked()
        {
            self.time.toggle();
        }
        if ui.button("Step").on_hover_text("Pause, and take one fixed step.").clicked() {
            self.time.pause();
            self.requests.step = true;
        }
        let mut speed = self.time.relative_speed();
        let speeds = 0.05..=8.0;
        let slider = egui::Slider::new(&mut speed, speeds.clone())
            .logarithmic(true)
            .clamping(egui::SliderClamping::Edits)
            .suffix(" ×");
        let slider = typing::slider(ui, slider, speeds);
        if slider.on_hover_text("The speed of the game's virtual time.").changed() {
            self.time.set_relative_speed(speed);
        }
    }

    fn night(&mut self, ui: &mut Ui) {
        let mut is_night = *self.time_of_day == TimeOfDay::Night;
        if ui
            .toggle_value(&mut is_night, "Night")
            .on_hover_text("Send the birds to roost.")
            .changed()
        {
            *self.time_of_day = if is_night { TimeOfDay::Night } else { TimeOfDay::Day };
        }
    }

    fn restart(&mut self, ui: &mut Ui) {
        let mut text = self.requests.seed.clone().unwrap_or_else(|| self.settings.seed.to_string());
        let seed = text.trim().parse::<u64>().ok();
        let button = ui.add_enabled(seed.is_some(), egui::Button::new("Restart"));
        let button = button
            .on_hover_text("Spawn every flock afresh, keeping your edits.")
            .on_disabled_hover_text("A seed is a whole number.");
        ui.label("seed");
        if ui.add(egui::TextEdit::singleline(&mut text).desired_width(48.0)).changed() {
            self.requests.seed = Some(text);
        }
        if let Some(seed) = seed.filter(|_| button.clicked()) {
            self.requests.seed = None;
            self.commands.queue(move |world: &mut World| restart_flocks(world, seed));
        }
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn scenarios(&mut self, ui: &mut Ui) {
        egui::ComboBox::from_id_salt("scenario").selected_text("Scenario").width(80.0).show_ui(
            ui,
            |ui| {
                let files = self.files.scenarios().map_err(|why| ui.label(why));
                for (name, path) in files.unwrap_or_default() {
                    if ui.selectable_label(false, name).clicked() {
                        self.commands.queue(move |world: &mut World| {
                            world.resource_mut::<Requests>().error =
                                Files::start(world, &path).err().map(|error| error.to_string());
                        });
                    }
                }
            },
        );
    }
}

/// Gives one paused frame the length of one fixed step.
pub(crate) fn single_step(
    mut requests: ResMut<Requests>,
    mut game: ResMut<Time<Virtual>>,
    mut time: ResMut<Time>,
    fixed: Res<Time<Fixed>>,
) {
    if std::mem::take(&mut requests.step) {
        game.advance_by(fixed.timestep());
        *time = game.as_generic();
    }
}
