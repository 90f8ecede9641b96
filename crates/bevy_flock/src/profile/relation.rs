use crate::profile::SpeciesProfile;

/// A way in which one species attends to others.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Flee,
    Hunt,
    Avoid,
}

/// Which boids a relation looks for.
pub(crate) struct Reach<'a> {
    pub species: &'a [String],
    pub is_active: bool,
    pub range: f32,
    /// How many of the nearest boids are kept.
    pub count: usize,
}

impl Relation {
    pub const ALL: [Self; 3] = [Self::Flee, Self::Hunt, Self::Avoid];

    /// The setting that names its species.
    pub fn field(self) -> &'static str {
        ["flee.species", "hunt.species", "avoid.species"][self as usize]
    }

    pub fn of(self, profile: &SpeciesProfile) -> Reach<'_> {
        let SpeciesProfile { flee, hunt, avoid, .. } = profile;
        let (species, is_active, range, count) = match self {
            Self::Flee => {
                (&flee.species, flee.weight.is_active() || profile.has_alarms(), flee.range, 3)
            }
            // With no weight a hunter does not chase, but still catches what comes near.
            Self::Hunt => (&hunt.species, hunt.weight.enabled, hunt.range, hunt.law.choice()),
            Self::Avoid => (&avoid.species, avoid.weight.is_active(), avoid.range, 3),
        };
        Reach { species, is_active, range, count }
    }
}
