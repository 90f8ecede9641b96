//! Controls made by reflection. Labels are field names, tooltips are their documentation, and
//! units and ranges are their [`Quantity`], so a new setting appears here by itself.

use std::{cell::RefCell, collections::BTreeMap};

use bevy::reflect::{
    NamedField, PartialReflect, ReflectMut,
    enums::{DynamicEnum, DynamicVariant, Enum, VariantInfo},
    structs::{DynamicStruct, Struct},
};
use bevy_egui::egui::{self, Slider, SliderClamping, Ui, collapsing_header::CollapsingState};
use bevy_flock::{Weight, profile::Quantity};

use crate::{
    typing,
    weights::{self, Ratios},
};

const LABEL_WIDTH: f32 = 98.0;

/// What the controls need to know of the world.
pub(crate) struct Form<'a> {
    pub species: Vec<&'a str>,
    pub rules: Vec<&'a str>,
    pub has_vertical: bool,
    pub ratios: RefCell<&'a mut Ratios>,
}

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
    ui.horizontal(|ui| {
        column(ui, LABEL_WIDTH, |ui| explain(ui.label(name.replace('_', " ")), about));
        control(ui)
    })
    .inner
}

fn column(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
    ui.scope(|ui| {
        ui.set_min_width(width);
        contents(ui);
    });
}

fn explain(response: egui::Response, documentation: &str) {
    if !documentation.is_empty() {
        response.on_hover_text(documentation.split_whitespace().collect::<Vec<_>>().join(" "));
    }
}

/// A slider over the sensible values. Any valid value can be typed.
fn number(ui: &mut Ui, value: &mut f32, quantity: &Quantity, is_whole: bool) {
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
fn names(ui: &mut Ui, chosen: &mut Vec<String>, known: &[&str]) {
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

impl Form<'_> {
    /// A switch and a weight, which fold out into the rule's other settings.
    pub fn rule(
        &self,
        ui: &mut Ui,
        name: &str,
        about: &str,
        weight: &mut Weight,
        details: impl FnOnce(&mut Ui),
    ) {
        let state =
            CollapsingState::load_with_default_open(ui.ctx(), ui.make_persistent_id(name), false);
        let header = state.show_header(ui, |ui| {
            column(ui, LABEL_WIDTH, |ui| {
                explain(ui.checkbox(&mut weight.enabled, name.replace('_', " ")), about)
            });
            ui.add_enabled_ui(weight.enabled, |ui| {
                self.ratios.borrow_mut().slider(ui, name, weight, self.has_vertical)
            });
        });
        header.body(|ui| {
            if self.has_vertical {
                row(ui, "horizontal", "The weight of the level part.", |ui| {
                    weights::slider(ui, &mut weight.horizontal)
                });
                row(ui, "vertical", "The weight of the vertical part.", |ui| {
                    weights::slider(ui, &mut weight.vertical)
                });
            }
            details(ui);
        });
    }

    pub fn built_in_rule(&self, ui: &mut Ui, field: &NamedField, settings: &mut dyn Struct) {
        let Some(mut weight) = settings
            .field("weight")
            .and_then(|weight| weight.try_downcast_ref::<Weight>())
            .copied()
        else {
            return;
        };
        self.rule(ui, field.name(), field.docs().unwrap_or(""), &mut weight, |ui| {
            self.fields(ui, settings)
        });
        if let Some(stored) = settings.field_mut("weight") {
            stored.apply(&weight);
        }
    }

    fn fields(&self, ui: &mut Ui, value: &mut dyn Struct) {
        for field in value
            .get_represented_struct_info()
            .into_iter()
            .flat_map(|info| info.iter())
            .filter(|field| !field.is::<Weight>())
        {
            if let Some(value) = value.field_mut(field.name()) {
                self.field(ui, field, value);
            }
        }
    }

    pub fn field(&self, ui: &mut Ui, field: &NamedField, value: &mut dyn PartialReflect) {
        let (name, about) = (field.name(), field.docs().unwrap_or(""));
        if let Some(tiers) = value.try_downcast_mut::<Vec<Vec<String>>>() {
            for tier in tiers.iter_mut() {
                row(ui, "tier", about, |ui| names(ui, tier, &self.rules));
            }
            ui.horizontal(|ui| {
                tiers.extend(ui.button("Add a tier").clicked().then(Vec::new));
                tiers.truncate(
                    tiers.len().saturating_sub(ui.button("Remove the last").clicked().into()),
                );
            });
        } else if let Some(factors) = value.try_downcast_mut::<BTreeMap<String, f32>>() {
            let mut chosen = factors.keys().cloned().collect();
            row(ui, name, about, |ui| names(ui, &mut chosen, &self.rules));
            let factor = |rule: String| (rule.clone(), factors.get(&rule).copied().unwrap_or(1.0));
            *factors = chosen.into_iter().map(factor).collect();
            for ((rule, factor), quantity) in
                factors.iter_mut().zip(field.get_attribute().into_iter().cycle())
            {
                row(ui, rule, about, |ui| number(ui, factor, quantity, false));
            }
        } else if !field.is::<Option<f32>>()
            && let ReflectMut::Enum(value) = value.reflect_mut()
        {
            self.choice(ui, field, value);
        } else if let ReflectMut::Struct(value) = value.reflect_mut() {
            explain(ui.collapsing(name, |ui| self.fields(ui, value)).header_response, about);
        } else {
            row(ui, name, about, |ui| self.plain(ui, value, field.get_attribute()));
        }
    }

    fn plain(&self, ui: &mut Ui, value: &mut dyn PartialReflect, quantity: Option<&Quantity>) {
        if let Some(value) = value.try_downcast_mut::<bool>() {
            ui.checkbox(value, "");
        } else if let Some(value) = value.try_downcast_mut::<String>() {
            typing::text(ui, value);
        } else if let Some(value) = value.try_downcast_mut::<Vec<String>>() {
            names(ui, value, &self.species);
        } else if let Some(value) = value.try_downcast_mut::<[f32; 3]>() {
            let mut srgb = value.map(|part| (part * 255.0).round() as u8);
            if ui.color_edit_button_srgb(&mut srgb).changed() {
                *value = srgb.map(|part| f32::from(part) / 255.0);
            }
        } else if let (Some(value), Some(quantity)) = (value.try_downcast_mut::<f32>(), quantity) {
            number(ui, value, quantity, false);
        } else if let (Some(value), Some(quantity)) = (value.try_downcast_mut::<u32>(), quantity) {
            let mut count = *value as f32;
            number(ui, &mut count, quantity, true);
            if count != *value as f32 {
                *value = count as u32;
            }
        } else if let (Some(value), Some(quantity)) =
            (value.try_downcast_mut::<Option<f32>>(), quantity)
        {
            if ui.add(egui::Checkbox::without_text(&mut value.is_some())).changed() {
                *value = value.xor(Some(quantity.usual()));
            }
            ui.spacing_mut().slider_width -= 24.0;
            value.iter_mut().for_each(|value| number(ui, value, quantity, false));
        } else {
            debug_assert!(false, "the panel has no control for {}", value.reflect_type_path());
        }
    }

    /// A menu of an enum's variants, and the fields of the one in force.
    fn choice(&self, ui: &mut Ui, field: &NamedField, value: &mut dyn Enum) {
        let Some(info) = value.get_represented_enum_info() else { return };
        row(ui, field.name(), field.docs().unwrap_or(""), |ui| {
            egui::ComboBox::from_id_salt(field.name())
                .selected_text(value.variant_name())
                .width(150.0)
                .show_ui(ui, |ui| {
                    for variant in info.iter() {
                        let is_current = variant.name() == value.variant_name();
                        let item = ui.selectable_label(is_current, variant.name());
                        if item.clicked() && !is_current {
                            value.apply(&with_usual_values(variant));
                        }
                        explain(item, variant.docs().unwrap_or(""));
                    }
                });
        });
        if let Some(VariantInfo::Struct(variant)) = info.variant(value.variant_name()) {
            for field in variant.iter() {
                if let Some(value) = value.field_mut(field.name()) {
                    self.field(ui, field, value);
                }
            }
        }
    }
}

fn with_usual_values(variant: &VariantInfo) -> DynamicEnum {
    let usual = |field: &NamedField| -> Box<dyn PartialReflect> {
        match field.get_attribute::<Quantity>() {
            Some(quantity) if field.is::<u32>() => Box::new(quantity.usual() as u32),
            Some(quantity) => Box::new(quantity.usual()),
            None => Box::new(Vec::<Vec<String>>::new()),
        }
    };
    let fields = match variant {
        VariantInfo::Struct(variant) => variant
            .iter()
            .map(|field| (field.name(), usual(field)))
            .collect::<DynamicStruct>()
            .into(),
        _ => DynamicVariant::Unit,
    };
    DynamicEnum::new(variant.name(), fields)
}

#[cfg(test)]
mod tests {
    use bevy_flock::SpeciesProfile;

    use super::*;

    /// Shows `value`, then every variant of it and every field within it, and counts the fields.
    fn show_all(
        ui: &mut Ui,
        form: &Form,
        field: &NamedField,
        value: &mut dyn PartialReflect,
    ) -> usize {
        assert!(
            field.docs().is_some_and(|about| about.len() > 8),
            "{} has a tooltip",
            field.name()
        );
        let before = format!("{value:?}");
        form.field(ui, field, value);
        assert_eq!(format!("{value:?}"), before, "looking at {} does not change it", field.name());
        assert!(!before.contains("Reflect("), "{before} shows every value");
        let mut count = 1;
        match value.reflect_mut() {
            ReflectMut::Struct(value) => {
                for field in value
                    .get_represented_struct_info()
                    .unwrap()
                    .iter()
                    .filter(|field| field.name() != "custom_rules")
                {
                    count += show_all(ui, form, field, value.field_mut(field.name()).unwrap());
                }
            }
            ReflectMut::Enum(value) if !field.is::<Option<f32>>() => {
                for variant in value.get_represented_enum_info().unwrap().iter() {
                    value.apply(&with_usual_values(variant));
                    for field in
                        variant.as_struct_variant().into_iter().flat_map(|variant| variant.iter())
                    {
                        count += show_all(ui, form, field, value.field_mut(field.name()).unwrap());
                    }
                }
            }
            _ => {}
        }
        count
    }

    #[test]
    fn every_setting_of_every_law_has_a_control_and_a_tooltip() {
        let mut ratios = Ratios::default();
        let ratios = RefCell::new(&mut ratios);
        let form = Form { species: vec!["gull"], rules: vec!["flee"], has_vertical: true, ratios };
        let root =
            NamedField::new::<SpeciesProfile>("profile").with_docs(Some("The whole profile."));
        egui::__run_test_ui(|ui| {
            let mut profile = SpeciesProfile::starling();
            assert!(show_all(ui, &form, &root, &mut profile) > 100);
            assert_eq!(profile.validate(), Ok(()));
        });
    }
}
