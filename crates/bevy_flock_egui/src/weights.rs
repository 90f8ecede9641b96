//! Sliders for a rule's weight.

use bevy::platform::collections::HashMap;
use bevy_egui::egui::{Slider, SliderClamping, Ui};
use bevy_flock::Weight;

use crate::typing;

pub(crate) fn slider(ui: &mut Ui, weight: &mut f32) -> bool {
    let slider = Slider::new(weight, 0.0..=400.0)
        .logarithmic(true)
        .smallest_positive(0.01)
        .clamping(SliderClamping::Never);
    typing::slider(ui, slider, -1e6..=1e6).changed()
}

/// For each rule of a species, the ratio of its weights, which is remembered while they are zero.
#[derive(Default)]
pub(crate) struct WeightRatios(HashMap<String, Ratio>);

/// Pairs of a horizontal and a vertical weight.
struct Ratio {
    /// The weights before the slider was moved.
    original: [f32; 2],
    /// The weights as the slider left them. If the rule has any others, they were set in another
    /// way, and have a ratio of their own.
    given: [f32; 2],
}

impl WeightRatios {
    /// A slider that moves both weights. It shows the horizontal one, unless the rule has none.
    pub fn slider(&mut self, ui: &mut Ui, rule: &str, weight: &mut Weight, has_vertical: bool) {
        let present = [weight.horizontal, weight.vertical];
        let original = match self.0.get(rule) {
            Some(ratio) if ratio.given == present => ratio.original,
            _ if present == [0.0; 2] || !present.iter().all(|part| part.is_finite()) => [1.0; 2],
            _ => present,
        };
        let shown = usize::from(has_vertical && original[0] == 0.0);
        let mut value = present[shown];
        if slider(ui, &mut value) {
            let scale = f64::from(value) / f64::from(original[shown]);
            let mut given = original;
            if scale.is_finite() {
                given = original.map(|part| (f64::from(part) * scale) as f32);
            }
            given[shown] = value;
            [weight.horizontal, weight.vertical] = given;
            self.0.insert(rule.into(), Ratio { original, given });
        }
    }
}
