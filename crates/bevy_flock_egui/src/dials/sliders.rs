//! The dials, as the panel shows them.

use bevy_egui::egui::{Slider, SliderClamping, Ui};
use bevy_flock::{SpeciesProfile, rules::Medium};

use super::{DIALS, Dial, DialPositions, Dials};
use crate::{typing, widgets};

/// The most by which a slider multiplies or divides. More can be typed.
const MAX_FACTOR: f32 = 4.0;

impl Dial {
    /// The setting that the dial shows, if it has one, and the unit of that setting.
    fn reading(self, profile: &SpeciesProfile) -> Option<(f32, &'static str)> {
        match self {
            Self::Size => Some((profile.appearance.span, " m")),
            Self::Speed => Some((profile.cruise.speed, " m/s")),
            _ => None,
        }
    }
}

impl Dials {
    /// `file` is the species without its unsaved edits, and where the dials stood when it was
    /// saved.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        profile: &mut SpeciesProfile,
        file: (&SpeciesProfile, DialPositions),
        has_vertical: bool,
    ) {
        for (dial, label, about) in DIALS {
            let (now, unit) =
                dial.reading(profile).unwrap_or((self.positions[dial as usize], " ×"));
            let saved = dial.reading(file.0).map_or(file.1[dial as usize], |reading| reading.0);
            let (mut value, middle) = (now, dial.reading(file.0).map_or(1.0, |reading| reading.0));
            let middle = middle.max(1e-3);
            widgets::marked_row(ui, (label, about), widgets::mark(&now, Some(&saved)), |ui| {
                let slider = Slider::new(&mut value, middle / MAX_FACTOR..=middle * MAX_FACTOR)
                    .logarithmic(true)
                    .clamping(SliderClamping::Never)
                    .suffix(unit);
                let valid = middle / 100.0..=middle * 100.0;
                ui.add_enabled_ui(now > 0.0, |ui| typing::slider(ui, slider, valid));
            });
            if value != now && now > 0.0 {
                self.set(profile, dial, self.positions[dial as usize] * (value / now));
            }
        }
        ui.separator();
        show_range_height_and_colour(ui, profile, file.0, has_vertical);
    }
}

/// The settings under the dials: how far the species roams, how high it keeps, and its colour.
fn show_range_height_and_colour(
    ui: &mut Ui,
    profile: &mut SpeciesProfile,
    file: &SpeciesProfile,
    has_vertical: bool,
) {
    let mut metres = |texts, value: &mut f32, saved: f32, (low, high): (f32, f32), least: f32| {
        widgets::marked_row(ui, texts, widgets::mark(value, Some(&saved)), |ui| {
            let slider = Slider::new(value, low..=high).clamping(SliderClamping::Never);
            typing::slider(ui, slider.suffix(" m"), least..=1e6);
        });
    };
    if profile.roost.weight.is_active() {
        let texts = ("roams", "How far from home it turns back, unless its `Roost` has a radius.");
        let saved = file.roost.radius;
        metres(texts, &mut profile.roost.radius, saved, (0.0, saved * MAX_FACTOR), 0.0);
    }
    if has_vertical && profile.height.weight.is_active() && profile.habitat.medium != Medium::Ground
    {
        let texts = ("keeps at height", "Over the ground or its home. A swimmer's is below zero.");
        let saved = file.height.preferred;
        let most = (saved.abs() * MAX_FACTOR).max(file.appearance.span * 50.0);
        let range =
            if profile.habitat.medium == Medium::Water { (-most, 0.0) } else { (0.0, most) };
        metres(texts, &mut profile.height.preferred, saved, range, -1e6);
    }
    let mark = widgets::mark(&profile.appearance.colour, Some(&file.appearance.colour));
    widgets::marked_row(ui, ("colour", "That of the bundled shape."), mark, |ui| {
        widgets::colour(ui, &mut profile.appearance.colour);
    });
}
