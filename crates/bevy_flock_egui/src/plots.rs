//! The last half minute of polarisation, spacing and step time.

use std::collections::VecDeque;

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_egui::egui::{self, Color32, Ui};
use bevy_flock::{SpeciesProfile, metrics::FlockMetrics};
use egui_plot::{Line, Plot, PlotPoints};

const SECONDS: f64 = 30.0;

/// For each species, samples of the time and of the three plotted values.
#[derive(Resource, Default)]
pub(crate) struct History(HashMap<AssetId<SpeciesProfile>, VecDeque<(f64, [f32; 3])>>);

pub(crate) fn sample(mut history: ResMut<History>, metrics: Res<FlockMetrics>, time: Res<Time>) {
    let now = time.elapsed_secs_f64();
    history.0.retain(|id, _| metrics.iter().any(|species| species.species == *id));
    for species in metrics.iter().filter(|_| metrics.enabled) {
        let samples = history.0.entry(species.species).or_default();
        if samples
            .back()
            .is_none_or(|(then, _)| now - then >= f64::from(metrics.interval).max(0.05))
        {
            samples.retain(|(then, _)| now - then < SECONDS);
            samples.push_back((
                now,
                [species.polarisation, species.spacing, metrics.step_time() * 1000.0],
            ));
        }
    }
}

impl History {
    pub fn show(&self, ui: &mut Ui, species: Option<AssetId<SpeciesProfile>>) {
        let none = VecDeque::new();
        let samples = species.and_then(|species| self.0.get(&species)).unwrap_or(&none);
        let plots = [
            (
                "polarisation",
                "",
                "0 in disorder, 1 when all of the species picked below fly one way.",
                Color32::LIGHT_BLUE,
            ),
            (
                "spacing",
                " m",
                "The mean distance to the nearest flockmate, in the species picked below.",
                Color32::LIGHT_GREEN,
            ),
            ("step", " ms", "The real time of one step, for all species.", Color32::ORANGE),
        ];
        ui.columns(plots.len(), |columns| {
            for (figure, (ui, (name, unit, about, colour))) in
                columns.iter_mut().zip(plots).enumerate()
            {
                let (now, latest) =
                    samples.back().map_or((0.0, 0.0), |(time, values)| (*time, values[figure]));
                ui.label(egui::RichText::new(format!("{name} {latest:.2}{unit}")).size(10.5))
                    .on_hover_text(about);
                let points: PlotPoints = samples
                    .iter()
                    .map(|(time, values)| [time - now, values[figure].into()])
                    .collect();
                let plot = Plot::new(name)
                    .height(44.0)
                    .min_size(egui::Vec2::ZERO)
                    .show_axes(false)
                    .show_grid(false);
                let plot = plot
                    .allow_drag(false)
                    .allow_zoom(false)
                    .allow_scroll(false)
                    .allow_boxed_zoom(false);
                let top = if figure == 0 { 1.0 } else { 0.0 };
                plot.include_x(-SECONDS)
                    .include_y(0.0)
                    .include_y(top)
                    .show(ui, |plot| plot.line(Line::new(name, points).color(colour)));
            }
        });
    }
}
