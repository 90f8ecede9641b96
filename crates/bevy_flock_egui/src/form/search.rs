//! Which settings a search finds.

use bevy::reflect::{NamedField, TypeInfo};
use bevy_flock::{RuleInfo, Rules};

use super::label;

#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    text: &'a str,
    /// Whether it looks in the tooltips, as it does when no name matches.
    is_wide: bool,
}

pub(super) fn simplified(text: &str) -> String {
    text.trim().to_lowercase().replace('_', " ")
}

impl<'a> Search<'a> {
    /// `text` is [`simplified`]. If it is empty, there is no search.
    pub fn new<'b>(
        text: &'a str,
        mut fields: impl Iterator<Item = &'b NamedField>,
        rules: &Rules,
    ) -> Option<Self> {
        let narrow = (!text.is_empty()).then_some(Self { text, is_wide: false })?;
        let finds_any = fields.any(|own| narrow.finds_within(own))
            || rules.iter().any(|own| narrow.finds_rule(own));
        Some(Self { is_wide: !finds_any, ..narrow })
    }

    fn matches(self, name: &str, about: &str) -> bool {
        let has = |own: &str| simplified(own).contains(self.text);
        has(name) || has(label(name)) || self.is_wide && has(about)
    }

    pub fn finds_rule(self, rule: &RuleInfo) -> bool {
        self.matches(rule.name, rule.about)
    }

    /// Whether the field itself matches, or one of the choices that it has.
    pub fn finds(self, field: &NamedField) -> bool {
        let choices = field.type_info().and_then(|own| own.as_enum().ok());
        let mut choices = choices.into_iter().flat_map(|own| own.iter());
        self.matches(field.name(), field.docs().unwrap_or(""))
            || choices.any(|own| self.matches(own.name(), own.docs().unwrap_or("")))
    }

    pub fn finds_within(self, field: &NamedField) -> bool {
        self.finds(field)
            || match field.type_info() {
                Some(TypeInfo::Struct(own)) => own.iter().any(|own| self.finds_within(own)),
                Some(TypeInfo::Enum(own)) => {
                    let variants = own.iter().filter_map(|own| own.as_struct_variant().ok());
                    variants.flat_map(|own| own.iter()).any(|own| self.finds_within(own))
                }
                _ => false,
            }
    }
}
