//! The rules that have been added.

use bevy_ecs::prelude::*;

use crate::{
    intent::RuleGroup,
    profile::{SpeciesProfile, weight::Weight},
    steer::output::Output,
};

/// Every rule that has been added, in the order in which they are blended.
#[derive(Resource, Default)]
pub struct Rules(pub(crate) Vec<RuleInfo>);

impl Rules {
    /// The rules, built-in ones first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &RuleInfo> {
        self.0.iter()
    }

    /// Whether the game has added a rule with this name.
    pub(crate) fn has_custom(&self, name: &str) -> bool {
        self.iter().any(|rule| !rule.is_built_in && rule.name == name)
    }

    /// As [`number`](Self::number), but quicker if `guess` is right.
    #[inline]
    pub(crate) fn number_with_guess(&self, name: &str, guess: Option<usize>) -> Option<usize> {
        guess.filter(|&guess| self.0[guess].name == name).or_else(|| self.number(name))
    }

    /// The index of the rule with this name. The search is from the end, so that a game's rule
    /// keeps its name even if a later release adds a built-in rule with the same name.
    pub(crate) fn number(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|rule| rule.name == name)
    }
}

/// What is known of a [`Rule`](crate::Rule) at run time.
#[derive(Clone, Copy)]
pub struct RuleInfo {
    /// [`Rule::NAME`](crate::Rule::NAME).
    pub name: &'static str,
    /// [`Rule::ABOUT`](crate::Rule::ABOUT).
    pub about: &'static str,
    /// Whether the rule's settings are a field of the profile, not an entry in `custom_rules`.
    pub is_built_in: bool,
    pub(crate) group: RuleGroup,
    pub(super) weight: fn(&SpeciesProfile) -> Weight,
    pub(crate) is_shift: fn(&SpeciesProfile) -> bool,
    pub(crate) output: fn(&World) -> Option<&Output>,
}

impl RuleInfo {
    /// [`Rule::weight`](crate::Rule::weight).
    pub fn weight(&self, profile: &SpeciesProfile) -> Weight {
        (self.weight)(profile)
    }
}
