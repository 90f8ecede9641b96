//! Which settings a search finds.

use bevy::reflect::{NamedField, TypeInfo};
use bevy_flock::{RuleInfo, Rules};

use super::label;

#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    text: &'a str,
    /// Whether the search looks in the tooltips too, as it does when no name matches.
    includes_tooltips: bool,
}

pub(super) fn normalised(text: &str) -> String {
    text.trim().to_lowercase().replace('_', " ")
}

impl<'a> Search<'a> {
    /// `text` must be [`normalised`]. If it is empty, there is no search.
    pub fn new<'b>(
        text: &'a str,
        mut fields: impl Iterator<Item = &'b NamedField>,
        rules: &Rules,
    ) -> Option<Self> {
        let by_name = (!text.is_empty()).then_some(Self { text, includes_tooltips: false })?;
        let finds_any = fields.any(|field| by_name.finds_within(field))
            || rules.iter().any(|rule| by_name.finds_rule(rule));
        Some(Self { includes_tooltips: !finds_any, ..by_name })
    }

    fn matches(self, name: &str, about: &str) -> bool {
        let has = |candidate: &str| normalised(candidate).contains(self.text);
        has(name) || has(label(name)) || self.includes_tooltips && has(about)
    }

    pub fn finds_rule(self, rule: &RuleInfo) -> bool {
        self.matches(rule.name, rule.about)
    }

    /// Whether the field itself matches, or one of the choices that it has.
    pub fn finds(self, field: &NamedField) -> bool {
        let choices = field.type_info().and_then(|info| info.as_enum().ok());
        let mut choices = choices.into_iter().flat_map(|info| info.iter());
        self.matches(field.name(), field.docs().unwrap_or(""))
            || choices.any(|choice| self.matches(choice.name(), choice.docs().unwrap_or("")))
    }

    pub fn finds_within(self, field: &NamedField) -> bool {
        self.finds(field)
            || match field.type_info() {
                Some(TypeInfo::Struct(info)) => info.iter().any(|inner| self.finds_within(inner)),
                Some(TypeInfo::Enum(info)) => {
                    let variants =
                        info.iter().filter_map(|variant| variant.as_struct_variant().ok());
                    variants
                        .flat_map(|variant| variant.iter())
                        .any(|inner| self.finds_within(inner))
                }
                _ => false,
            }
    }
}
