//! A panel for tuning [`bevy_flock`] while the game runs.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_flock::prelude::*;
//! # use bevy_flock_egui::FlockPanelPlugin;
//! App::new().add_plugins((DefaultPlugins, FlockPlugin::default(), FlockPanelPlugin::default()));
//! ```

mod animal;
mod camera;
mod controls;
mod dials;
#[cfg_attr(target_arch = "wasm32", path = "files_on_web.rs")]
mod files;
mod form;
mod merge;
mod plots;
mod population;
mod saving;
mod species;
mod species_state;
mod typing;
mod undo;
mod weights;
mod widgets;

use bevy::{prelude::*, time::TimeSystems};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass, egui};
use bevy_flock::metrics::{FlockMetrics, FlockMetricsPlugin};

/// Shows the panel. F1 hides it. In a browser, Save downloads the file.
///
/// Add it after `FlockPlugin`, and after `EguiPlugin` if the game has that. Otherwise this plugin
/// adds `EguiPlugin`, and keeps the panel on an active camera unless the game places
/// `PrimaryEguiContext` itself.
///
/// To keep a drag in the panel from moving the game's camera, gate the camera's input with
/// `not(egui_wants_any_pointer_input)`, as for any egui window.
///
/// # Editing and saving
///
/// - What you type takes effect on Enter, or when you leave the box. Escape drops it.
/// - The population changes when you let go of its slider, and the flocks keep their proportions.
/// - Save asks before it replaces a value that was changed both in the panel and in the file.
/// - A species that the asset server did not load has no known file, so the box beside Save suggests
///   a path among the assets. Save writes all its values there, and asks before it replaces a file.
/// - When a file is reloaded, unsaved edits stay, except to the values that the file changed.
#[derive(Default)]
#[non_exhaustive]
#[doc(alias("inspector", "editor", "gui"))]
pub struct FlockPanelPlugin;

/// The panel's own settings.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct FlockPanel {
    /// Whether the panel is shown.
    pub visible: bool,
    /// The key that shows and hides the panel.
    pub toggle_key: Option<KeyCode>,
    /// Whether a click on an animal gives it an [`Inspection`](bevy_flock::Inspection), while the
    /// panel is shown and no other animal has one. The panel tells what an inspected boid is doing.
    pub click_to_inspect: bool,
}

impl Default for FlockPanel {
    fn default() -> Self {
        Self { visible: true, toggle_key: Some(KeyCode::F1), click_to_inspect: true }
    }
}

/// The panel's width, in points.
const WIDTH: f32 = 300.0;

impl Plugin for FlockPanelPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins((EguiPlugin::default(), camera::plugin));
        }
        app.add_plugins(FlockMetricsPlugin::default());
        let files = files::Files::of(app);
        app.insert_resource(files)
            .init_resource::<FlockPanel>()
            .init_resource::<controls::Requests>()
            .init_resource::<species_state::SpeciesStates>()
            .init_resource::<plots::History>()
            .init_resource::<animal::Picked>()
            .add_systems(First, controls::single_step.after(TimeSystems))
            .add_systems(Update, (toggle, species_state::track, plots::sample))
            .add_systems(
                Update,
                animal::clear_pick
                    .run_if(|panel: Res<FlockPanel>| !(panel.visible && panel.click_to_inspect)),
            )
            .add_systems(
                EguiPrimaryContextPass,
                show.run_if(|panel: Res<FlockPanel>| panel.visible),
            );
    }

    fn finish(&self, app: &mut App) {
        // Measuring stops with the panel hidden, unless the game has asked for it too.
        if app.get_added_plugins::<FlockMetricsPlugin>().len() == 1 {
            let follow = |panel: Res<FlockPanel>, mut metrics: ResMut<FlockMetrics>| {
                metrics.enabled = panel.visible
            };
            app.add_systems(PreUpdate, follow.run_if(resource_changed::<FlockPanel>));
        }
    }
}

fn toggle(mut panel: ResMut<FlockPanel>, keys: Res<ButtonInput<KeyCode>>) {
    if panel.toggle_key.is_some_and(|key| keys.just_pressed(key)) {
        panel.visible ^= true;
    }
}

fn show(
    mut contexts: EguiContexts,
    panel: Res<FlockPanel>,
    mut controls: controls::Controls,
    mut parts: ParamSet<(species::Editor, animal::Animals)>,
    history: Res<plots::History>,
) {
    let Ok(context) = contexts.ctx_mut() else { return };
    let mut editor = parts.p0();
    let height = context.content_rect().height() - 64.0;
    let title = panel.toggle_key.map_or("Flock".into(), |key| format!("Flock ({key:?} hides)"));
    let window = egui::Window::new(egui::RichText::new(title).size(14.0)).id("bevy_flock".into());
    window.default_pos([8.0, 8.0]).default_size([WIDTH, height]).resizable(false).show(
        context,
        |ui| {
            ui.set_width(WIDTH);
            ui.spacing_mut().slider_width = 110.0;
            controls.show(ui);
            history.show(ui, editor.selected());
            ui.separator();
            editor.show(ui, height - ui.min_rect().height());
        },
    );
    let mut animals = parts.p1();
    animals.show(context);
    if panel.click_to_inspect {
        animals.pick(context);
    }
}
