//! The controls for saving a species: the box that names its file, what Save may do to that file,
//! and the outcome.

use bevy::platform::collections::HashMap;
use bevy_egui::egui::Ui;
use bevy_flock::SpeciesProfile;

use crate::{files::Files, widgets};

/// What is to be saved, and where.
pub(crate) struct SaveRequest<'a> {
    pub profile: &'a SpeciesProfile,
    /// An asset path, with its source if it has one.
    pub path: &'a str,
    /// The species as this file last had it, if the species was loaded from the file or saved to
    /// it.
    pub unedited: Option<&'a SpeciesProfile>,
    /// The question to which the user has said yes.
    #[cfg_attr(target_arch = "wasm32", allow(dead_code))]
    pub agreed: Option<&'a str>,
}

/// Why nothing was written.
#[derive(Debug, PartialEq)]
pub(crate) enum SaveError {
    Error(String),
    /// Something would be lost, so the user must agree first. A download loses nothing.
    #[cfg_attr(target_arch = "wasm32", allow(dead_code))]
    Question(String),
}

pub(crate) struct SaveControls {
    /// Where Save writes.
    path: String,
    /// The files that the species was loaded from or saved to, each with the species' values at
    /// that time.
    pub known_files: HashMap<String, SpeciesProfile>,
    outcome: Option<Result<(), SaveError>>,
}

impl SaveControls {
    pub fn to(path: String) -> Self {
        Self { path, known_files: HashMap::new(), outcome: None }
    }

    pub fn show_path(&mut self, ui: &mut Ui, files: &Files) {
        if ui.text_edit_singleline(&mut self.path).on_hover_text(files.path_hint()).changed() {
            self.outcome = None;
        }
    }

    /// Returns whether the user has agreed to replace something.
    pub fn show_outcome(&mut self, ui: &mut Ui, has_edits: bool) -> bool {
        let mut is_agreed = false;
        // One scope whatever is in it, so that later widgets keep their ids.
        ui.scope(|ui| match &self.outcome {
            Some(Ok(())) if !has_edits => drop(ui.weak(Files::SAVED)),
            Some(Err(SaveError::Error(error))) => widgets::error(ui, Some(error)),
            Some(Err(SaveError::Question(question))) => {
                ui.colored_label(ui.visuals().warn_fg_color, question);
                ui.horizontal(|ui| {
                    is_agreed = ui.button("Replace").clicked();
                    if ui.button("Cancel").clicked() {
                        self.outcome = None;
                    }
                });
            }
            _ => {}
        });
        is_agreed
    }

    /// Returns whether the species was saved.
    pub fn save(&mut self, files: &Files, profile: &SpeciesProfile, is_agreed: bool) -> bool {
        let agreed = match &self.outcome {
            Some(Err(SaveError::Question(question))) if is_agreed => Some(question.as_str()),
            _ => None,
        };
        let unedited = self.known_files.get(&self.path);
        let outcome = files.save(&SaveRequest { profile, path: &self.path, unedited, agreed });
        let is_saved = self.outcome.insert(outcome).is_ok();
        // A download leaves the site's file as it was.
        if is_saved && cfg!(not(target_arch = "wasm32")) {
            self.known_files.insert(self.path.clone(), profile.clone());
        }
        is_saved
    }
}

/// The source and the rest of an asset path. Unlike Bevy's parser, it allows `#` in a name.
pub(crate) fn split_source(path: &str) -> (Option<&str>, &str) {
    path.split_once("://").map_or((None, path), |(source, rest)| (Some(source), rest))
}
