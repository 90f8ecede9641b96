use crate::{
    Rule, SpeciesProfile, Weight,
    rules::{Avoid, Flee, Hunt},
};

/// A way in which one species attends to others.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Flee,
    Hunt,
    Avoid,
}

/// Whom a relation looks for.
pub(crate) struct Reach<'a> {
    pub species: &'a [String],
    pub weight: Weight,
    pub range: f32,
    /// How many of the nearest it keeps.
    pub count: usize,
}

impl Relation {
    pub const ALL: [Self; 3] = [Self::Flee, Self::Hunt, Self::Avoid];

    pub fn name(self) -> &'static str {
        [Flee::NAME, Hunt::NAME, Avoid::NAME][self as usize]
    }

    pub fn of(self, profile: &SpeciesProfile) -> Reach<'_> {
        let SpeciesProfile { flee, hunt, avoid, .. } = profile;
        let (species, weight, range, count) = match self {
            Self::Flee => (&flee.species, flee.weight, flee.range, 3),
            Self::Hunt => (&hunt.species, hunt.weight, hunt.range, 1),
            Self::Avoid => (&avoid.species, avoid.weight, avoid.range, 3),
        };
        Reach { species, weight, range, count }
    }
}
