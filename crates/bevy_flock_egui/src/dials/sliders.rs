//! The plain controls, as the panel shows them.

use bevy_egui::egui::{Slider, SliderClamping, Ui};
use bevy_flock::{SpeciesProfile, rules::Medium};

use super::{DIALS, Dial, Dials, Positions};
use crate::{typing, widgets};

/// The most by which a slider multiplies or divides. More can be typed.
const REACH: f32 = 4.0;

impl Dial {
    /// The setting that it shows, if it has one, and the unit of that.
    fn reading(self, profile: &SpeciesProfile) -> Option<(f32, &'static str)> {
        match self {
            Self::Size => Some((profile.appearance.span, " m")),
            Self::Speed => Some((profile.cruise.speed, " m/s")),
            _ => None,
        }
    }
}

impl Dials {
    /// `file` is the species without its unsaved edits, and where the dials stood then.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        profile: &mut SpeciesProfile,
        file: (&SpeciesProfile, Positions),
        has_vertical: bool,
    ) {
        for (dial, label, about) in DIALS {
            let (now, unit) =
                dial.reading(profile).unwrap_or((self.positions[dial as usize], " ×"));
            let saved = dial.reading(file.0).map_or(file.1[dial as usize], |own| own.0);
            let (mut value, middle) = (now, dial.reading(file.0).map_or(1.0, |own| own.0));
            let middle = middle.max(1e-3);
            widgets::marked_row(ui, (label, about), widgets::mark(&now, Some(&saved)), |ui| {
                let slider = Slider::new(&mut value, middle / REACH..=middle * REACH)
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
        show_whereabouts(ui, profile, file.0, has_vertical);
    }
}

/// How far it goes, and how high.
fn show_whereabouts(
    ui: &mut Ui,
    own: &mut SpeciesProfile,
    file: &SpeciesProfile,
    has_vertical: bool,
) {
    let mut metres = |texts, value: &mut f32, saved: f32, (low, high): (f32, f32), least: f32| {
        widgets::marked_row(ui, texts, widgets::mark(value, Some(&saved)), |ui| {
            let slider = Slider::new(value, low..=high).clamping(SliderClamping::Never);
            typing::slider(ui, slider.suffix(" m"), least..=1e6);
        });
    };
    if own.roost.weight.is_active() {
        let texts = ("roams", "How far from home it turns back, unless its `Roost` has a radius.");
        let saved = file.roost.radius;
        metres(texts, &mut own.roost.radius, saved, (0.0, saved * REACH), 0.0);
    }
    if has_vertical && own.height.weight.is_active() && own.habitat.medium != Medium::Ground {
        let texts = ("keeps at height", "Over the ground or its home. A swimmer's is below zero.");
        let saved = file.height.preferred;
        let most = (saved.abs() * REACH).max(file.appearance.span * 50.0);
        let range = if own.habitat.medium == Medium::Water { (-most, 0.0) } else { (0.0, most) };
        metres(texts, &mut own.height.preferred, saved, range, -1e6);
    }
    let mark = widgets::mark(&own.appearance.colour, Some(&file.appearance.colour));
    widgets::marked_row(ui, ("colour", "That of the bundled shape."), mark, |ui| {
        widgets::colour(ui, &mut own.appearance.colour);
    });
}
