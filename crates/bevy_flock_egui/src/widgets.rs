//! Rows, labels and the controls of single values.

use std::fmt::Debug;

use bevy_egui::egui::{self, Response, Slider, SliderClamping, Ui};
use bevy_flock::profile::Quantity;

use crate::typing;

const LABEL_WIDTH: f32 = 98.0;

pub(crate) fn error(ui: &mut Ui, message: Option<&String>) {
    // The scope is there with or without a message, so that later widgets keep their ids.
    ui.scope(|ui| message.map(|message| ui.colored_label(ui.visuals().error_fg_color, message)));
}

/// A label with a tooltip, and a control beside it.
pub(crate) fn row<T>(
    ui: &mut Ui,
    name: &str,
    about: &str,
    control: impl FnOnce(&mut Ui) -> T,
) -> T {
    marked_row(ui, (name, about), None, control)
}

/// For a value with an unsaved edit, a description of the value that the file has.
pub(crate) type UnsavedMark = Option<String>;

pub(crate) fn mark<T: PartialEq + Debug>(value: &T, saved: Option<&T>) -> UnsavedMark {
    (saved != Some(value)).then(|| saved.map_or("none".into(), |saved| format!("{saved:?}")))
}

pub(crate) fn marked_row<T>(
    ui: &mut Ui,
    (name, about): (&str, &str),
    mark: UnsavedMark,
    control: impl FnOnce(&mut Ui) -> T,
) -> T {
    ui.horizontal(|ui| {
        first_column(ui, about, mark, |ui| ui.label(name.replace('_', " ")));
        control(ui)
    })
    .inner
}

pub(crate) fn first_column(
    ui: &mut Ui,
    about: &str,
    mark: UnsavedMark,
    label: impl FnOnce(&mut Ui) -> Response,
) {
    ui.scope(|ui| {
        ui.set_min_width(LABEL_WIDTH);
        let label = label(ui);
        explain(ui, label, about, mark);
    });
}

/// Gives a label its tooltip, and a dot if its value is unsaved. The dot takes no room, so that no
/// slider moves during a drag.
pub(crate) fn explain(ui: &Ui, mut label: Response, documentation: &str, mark: UnsavedMark) {
    if !documentation.is_empty() {
        label = label.on_hover_text(documentation.split_whitespace().collect::<Vec<_>>().join(" "));
    }
    if let Some(saved) = mark {
        let (place, font) = (label.rect.right_center(), egui::FontId::proportional(15.0));
        ui.painter().text(place, egui::Align2::LEFT_CENTER, "•", font, ui.visuals().warn_fg_color);
        label.on_hover_text(format!("Not saved. It was: {saved}"));
    }
}

pub(crate) fn colour(ui: &mut Ui, value: &mut [f32; 3]) {
    let mut srgb = value.map(|part| (part * 255.0).round() as u8);
    if ui.color_edit_button_srgb(&mut srgb).changed() {
        *value = srgb.map(|part| f32::from(part) / 255.0);
    }
}

/// A slider over the sensible values. Any valid value can be typed.
pub(crate) fn number(ui: &mut Ui, value: &mut f32, quantity: &Quantity, is_whole: bool) {
    let ((min, max), usual) = (quantity.range().into_inner(), quantity.usual());
    let (low, high) =
        (if min < 0.0 { min.max(-5.0 * usual) } else { min }, max.min(usual.max(0.1) * 20.0));
    let slider = Slider::new(value, low..=high)
        .clamping(SliderClamping::Never)
        .suffix(format!(" {}", quantity.unit()));
    let slider = slider
        .logarithmic(low >= 0.0 && high > 4.0 * usual)
        .smallest_positive(f64::from(usual) / 100.0);
    let slider = if is_whole { slider.integer() } else { slider };
    if typing::slider(ui, slider, min..=max).changed() {
        *value = if value.is_nan() { usual } else { value.clamp(min, max) };
    }
}

/// A menu that ticks names on and off.
pub(crate) fn names(ui: &mut Ui, chosen: &mut Vec<String>, known: &[&str]) {
    ui.menu_button(if chosen.is_empty() { "none".into() } else { chosen.join(", ") }, |ui| {
        let mut all: Vec<String> =
            known.iter().map(ToString::to_string).chain(chosen.iter().cloned()).collect();
        all.sort();
        all.dedup();
        for name in all {
            let mut is_chosen = chosen.contains(&name);
            if ui.checkbox(&mut is_chosen, &name).changed() {
                chosen.retain(|other| *other != name);
                chosen.extend(is_chosen.then_some(name));
            }
        }
    });
}
