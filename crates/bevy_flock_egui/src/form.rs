//! Every setting, with controls made by reflection. Labels are field names, tooltips are their
//! documentation, and units and ranges are their [`Quantity`], so a new setting appears by itself.

mod search;

use std::collections::BTreeMap;

use bevy::{
    platform::collections::HashMap,
    reflect::{
        NamedField, PartialReflect, Reflect, ReflectMut, ReflectRef, Typed,
        enums::{DynamicEnum, DynamicVariant, Enum, VariantInfo},
        structs::{DynamicStruct, Struct},
    },
};
use bevy_egui::egui::{self, Id, Ui, collapsing_header::CollapsingState};
use bevy_flock::{
    Rule, RuleInfo, Rules, SpeciesProfile, Weight,
    profile::Quantity,
    rules::{Height, LevelFlight},
};
use search::Search;

use crate::{
    weights::{self, WeightRatios},
    widgets::{self, UnsavedMark, explain, marked_row, names, number},
};

/// What the controls need to know of the world.
pub(crate) struct Form<'a> {
    pub species: Vec<&'a str>,
    pub rules: Vec<&'a str>,
    pub has_vertical: bool,
    pub remembered: &'a mut RememberedValues,
}

/// The values of one species that are out of use, so that they can come back.
#[derive(Default)]
pub(crate) struct RememberedValues {
    ratios: WeightRatios,
    /// Each variant that a setting has had, as it was left.
    variants: HashMap<Id, Box<dyn Reflect>>,
}

/// Where a field is in its species, with what is needed to show it.
#[derive(Clone, Copy, Default)]
struct FieldContext<'a> {
    /// An id that is made from the names of the fields that lead to this one.
    path: Option<Id>,
    /// The field's value without unsaved edits. It is `None` if the saved species has no such
    /// field.
    saved: Option<&'a dyn PartialReflect>,
    /// It is `None` if everything within the field is to be shown.
    search: Option<Search<'a>>,
    is_unfolded: bool,
}

impl<'a> FieldContext<'a> {
    /// The context of a field within this one, unless the search leaves that field out.
    fn enter(self, field: &NamedField) -> Option<Self> {
        if self.search.is_some_and(|search| !search.finds_within(field)) {
            return None;
        }
        let saved = self.saved.and_then(|saved| match saved.reflect_ref() {
            ReflectRef::Struct(parent) => parent.field(field.name()),
            ReflectRef::Enum(parent) => parent.field(field.name()),
            _ => None,
        });
        let path = Some(Id::new((self.path, field.name())));
        Some(Self {
            path,
            saved,
            search: self.search.filter(|search| !search.finds(field)),
            ..self
        })
    }

    fn mark(self, value: &dyn PartialReflect) -> UnsavedMark {
        let describe = |saved: &dyn PartialReflect| match saved.reflect_ref() {
            ReflectRef::Struct(_) => "otherwise within".into(),
            ReflectRef::Enum(choice) if choice.field_len() != 1 => choice.variant_name().into(),
            _ => format!("{saved:?}"),
        };
        let is_same = self.saved.and_then(|saved| saved.reflect_partial_eq(value)) == Some(true);
        (!is_same).then(|| self.saved.map_or("not in use".into(), describe))
    }
}

/// What a field is called in the panel: its name in a file, unless that is jargon.
fn label(name: &str) -> &str {
    match name {
        "law" => "formula",
        "among" => "attends to",
        "by_centrality" => "edges pull harder",
        "centrality_power" => "how much harder",
        _ => name,
    }
}

impl Form<'_> {
    /// Shows the rules, including the game's own, and then the other settings. Only those that
    /// match `text` are shown.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rules: &Rules,
        (profile, saved): (&mut SpeciesProfile, &SpeciesProfile),
        text: &str,
    ) {
        let Ok(fields) = SpeciesProfile::type_info().as_struct() else { return };
        let text = search::normalised(text);
        let search = Search::new(&text, fields.iter(), rules);
        let root =
            FieldContext { path: None, saved: Some(saved), search, is_unfolded: search.is_some() };
        let is_flat = !self.has_vertical;
        let is_idle = |rule: &RuleInfo| {
            rule.is_built_in && is_flat && [Height::NAME, LevelFlight::NAME].contains(&rule.name)
        };
        let top = ui.cursor().top();
        if search.is_none() {
            ui.weak("Each rule has a switch and a weight, and unfolds.");
        }
        for rule in rules.iter().filter(|rule| !is_idle(rule)) {
            if let Some(field) = fields.field(rule.name).filter(|_| rule.is_built_in) {
                let value = profile.field_mut(rule.name);
                let settings = value.and_then(|value| value.reflect_mut().as_struct().ok());
                if let Some((settings, context)) = settings.zip(root.enter(field)) {
                    self.built_in_rule(ui, field, settings, context);
                }
            } else if search.is_none_or(|search| search.finds_rule(rule)) {
                let (mut weight, old) = (rule.weight(profile), rule.weight(saved));
                let mark = widgets::mark(&weight.horizontal, Some(&old.horizontal));
                let head =
                    (rule.name, rule.about, mark, FieldContext { is_unfolded: false, ..root });
                ui.push_id("custom", |ui| self.rule(ui, head, (&mut weight, Some(old)), |_, _| {}));
                if weight != rule.weight(profile) {
                    profile.custom_rules.insert(rule.name.into(), weight);
                }
            }
        }
        if search.is_none() {
            ui.separator();
        }
        for field in fields.iter().filter(|field| field.name() != "custom_rules") {
            if !self.rules.contains(&field.name())
                && let Some((value, context)) =
                    profile.field_mut(field.name()).zip(root.enter(field))
            {
                self.field(ui, field, value, context);
            }
        }
        if ui.cursor().top() == top {
            ui.weak("No setting matches.");
        }
    }

    /// A switch and a weight, which fold out into the rule's other settings.
    fn rule(
        &mut self,
        ui: &mut Ui,
        (name, about, mark, context): (&str, &str, UnsavedMark, FieldContext),
        (weight, saved): (&mut Weight, Option<Weight>),
        details: impl FnOnce(&mut Self, &mut Ui),
    ) {
        let id = ui.make_persistent_id((name, context.is_unfolded));
        let state = CollapsingState::load_with_default_open(ui.ctx(), id, context.is_unfolded);
        let header = state.show_header(ui, |ui| {
            let switch = |ui: &mut Ui| ui.checkbox(&mut weight.enabled, name.replace('_', " "));
            widgets::first_column(ui, about, mark, switch);
            ui.add_enabled_ui(weight.enabled, |ui| {
                self.remembered.ratios.slider(ui, name, weight, self.has_vertical)
            });
        });
        header.body(|ui| {
            let parts = [
                ("horizontal", &mut weight.horizontal, saved.map(|saved| saved.horizontal)),
                ("vertical", &mut weight.vertical, saved.map(|saved| saved.vertical)),
            ];
            for (name, part, saved) in parts {
                if self.has_vertical && context.search.is_none() {
                    let (about, mark) =
                        ("The weight in this direction.", widgets::mark(part, saved.as_ref()));
                    marked_row(ui, (name, about), mark, |ui| weights::slider(ui, part));
                }
            }
            details(self, ui);
        });
    }

    fn built_in_rule(
        &mut self,
        ui: &mut Ui,
        field: &NamedField,
        settings: &mut dyn Struct,
        context: FieldContext,
    ) {
        let weight_of =
            |settings: &dyn Struct| settings.field("weight")?.try_downcast_ref::<Weight>().copied();
        let Some(mut weight) = weight_of(settings) else { return };
        let saved =
            context.saved.and_then(|saved| weight_of(saved.reflect_ref().as_struct().ok()?));
        let mark = widgets::mark(&weight.horizontal, saved.as_ref().map(|saved| &saved.horizontal))
            .or_else(|| context.mark(settings.as_partial_reflect()));
        let head = (field.name(), field.docs().unwrap_or(""), mark, context);
        self.rule(ui, head, (&mut weight, saved), |form, ui| form.fields(ui, settings, context));
        if let Some(stored) = settings.field_mut("weight") {
            stored.apply(&weight);
        }
    }

    fn fields(&mut self, ui: &mut Ui, value: &mut dyn Struct, context: FieldContext) {
        let all = value.get_represented_struct_info().into_iter().flat_map(|info| info.iter());
        for field in all.filter(|field| !field.is::<Weight>()) {
            if let Some((value, context)) = value.field_mut(field.name()).zip(context.enter(field))
            {
                self.field(ui, field, value, context);
            }
        }
    }

    fn field(
        &mut self,
        ui: &mut Ui,
        field: &NamedField,
        value: &mut dyn PartialReflect,
        context: FieldContext,
    ) {
        let (texts, mark) =
            ((label(field.name()), field.docs().unwrap_or("")), context.mark(value));
        if let Some(tiers) = value.try_downcast_mut::<Vec<Vec<String>>>() {
            for tier in tiers.iter_mut() {
                marked_row(ui, ("tier", texts.1), mark.clone(), |ui| names(ui, tier, &self.rules));
            }
            ui.horizontal(|ui| {
                tiers.extend(ui.button("Add a tier").clicked().then(Vec::new));
                tiers.truncate(
                    tiers.len().saturating_sub(ui.button("Remove the last").clicked().into()),
                );
            });
        } else if let Some(factors) = value.try_downcast_mut::<BTreeMap<String, f32>>() {
            let mut chosen = factors.keys().cloned().collect();
            marked_row(ui, texts, mark, |ui| names(ui, &mut chosen, &self.rules));
            let factor = |rule: String| (rule.clone(), factors.get(&rule).copied().unwrap_or(1.0));
            *factors = chosen.into_iter().map(factor).collect();
            let saved =
                context.saved.and_then(|saved| saved.try_downcast_ref::<BTreeMap<String, f32>>());
            for ((rule, factor), quantity) in
                factors.iter_mut().zip(field.get_attribute().into_iter().cycle())
            {
                let mark = widgets::mark(factor, saved.and_then(|saved| saved.get(rule)));
                marked_row(ui, (rule, texts.1), mark, |ui| number(ui, factor, quantity, false));
            }
        } else if !field.is::<Option<f32>>()
            && let ReflectMut::Enum(value) = value.reflect_mut()
        {
            self.enum_menu(ui, texts, value, context);
        } else if let ReflectMut::Struct(value) = value.reflect_mut() {
            let header =
                egui::CollapsingHeader::new(texts.0).id_salt((texts.0, context.is_unfolded));
            let header = header.default_open(context.is_unfolded);
            let header = header.show(ui, |ui| self.fields(ui, value, context)).header_response;
            explain(ui, header, texts.1, mark);
        } else {
            marked_row(ui, texts, mark, |ui| {
                self.simple_value(ui, value, field.get_attribute(), context)
            });
        }
    }

    fn simple_value(
        &mut self,
        ui: &mut Ui,
        value: &mut dyn PartialReflect,
        quantity: Option<&Quantity>,
        context: FieldContext,
    ) {
        if let Some(value) = value.try_downcast_mut::<bool>() {
            ui.checkbox(value, "");
        } else if let Some(value) = value.try_downcast_mut::<String>() {
            crate::typing::text(ui, value);
        } else if let Some(value) = value.try_downcast_mut::<Vec<String>>() {
            names(ui, value, &self.species);
        } else if let Some(value) = value.try_downcast_mut::<[f32; 3]>() {
            widgets::colour(ui, value);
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
                let other = value.xor(Some(quantity.usual()));
                self.switch_variant(value, &other, context);
            }
            ui.spacing_mut().slider_width -= 24.0;
            value.iter_mut().for_each(|value| number(ui, value, quantity, false));
        } else {
            debug_assert!(false, "the panel has no control for {}", value.reflect_type_path());
        }
    }

    /// Changes `value` to the variant of `usual`. Its fields get the values that they last had, or
    /// else those in the file, or else those of `usual`.
    fn switch_variant(&mut self, value: &mut dyn Enum, usual: &dyn Enum, context: FieldContext) {
        let key = |choice: &dyn Enum| Id::new((context.path, choice.variant_name()));
        self.remembered.variants.extend(value.reflect_clone().ok().map(|copy| (key(value), copy)));
        let saved = context.saved.and_then(|saved| saved.reflect_ref().as_enum().ok());
        let usual = saved.filter(|saved| key(*saved) == key(usual)).unwrap_or(usual);
        let last = self.remembered.variants.get(&key(usual)).map(|last| last.as_partial_reflect());
        value.apply(last.unwrap_or(usual.as_partial_reflect()));
    }

    /// A menu of an enum's variants, and the fields of the one in force.
    fn enum_menu(
        &mut self,
        ui: &mut Ui,
        texts: (&str, &str),
        value: &mut dyn Enum,
        mut context: FieldContext,
    ) {
        let Some(info) = value.get_represented_enum_info() else { return };
        let saved = context.saved.and_then(|saved| saved.reflect_ref().as_enum().ok());
        let saved = saved.map(Enum::variant_name).filter(|&name| name != value.variant_name());
        marked_row(ui, texts, saved.map(str::to_owned), |ui| {
            let menu = egui::ComboBox::from_id_salt(context.path).width(150.0);
            menu.selected_text(value.variant_name()).show_ui(ui, |ui| {
                for variant in info.iter() {
                    let is_current = variant.name() == value.variant_name();
                    let item = ui.selectable_label(is_current, variant.name());
                    if item.clicked() && !is_current {
                        self.switch_variant(value, &with_usual_values(variant), context);
                    }
                    explain(ui, item, variant.docs().unwrap_or(""), None);
                }
            });
        });
        context.saved.take_if(|_| saved.is_some());
        if let Some(VariantInfo::Struct(variant)) = info.variant(value.variant_name()) {
            for field in variant.iter() {
                if let Some((value, context)) =
                    value.field_mut(field.name()).zip(context.enter(field))
                {
                    self.field(ui, field, value, context);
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
    use super::*;

    /// Shows `value`, then every variant of it and every field within it, and counts the fields.
    fn show_all(
        ui: &mut Ui,
        form: &mut Form,
        field: &NamedField,
        value: &mut dyn PartialReflect,
    ) -> usize {
        assert!(
            field.docs().is_some_and(|about| about.len() > 8),
            "{} has a tooltip",
            field.name()
        );
        let before = format!("{value:?}");
        form.field(ui, field, value, FieldContext::default());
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
        let (species, rules, remembered) =
            (vec!["gull"], vec!["flee"], &mut RememberedValues::default());
        let mut form = Form { species, rules, has_vertical: true, remembered };
        let root =
            NamedField::new::<SpeciesProfile>("profile").with_docs(Some("The whole profile."));
        egui::__run_test_ui(|ui| {
            let mut profile = SpeciesProfile::starling();
            assert!(show_all(ui, &mut form, &root, &mut profile) > 100);
            assert_eq!(profile.validate(), Ok(()));
        });
    }
}
