use bevy_asset::{AssetId, Assets};
use bevy_math::Vec3;

use bevy_platform::collections::{HashMap, HashSet};

use crate::{
    profile::{Blending, SpeciesProfile, relation::Relation},
    step::{
        index::{IndexFactory, NeighbourIndex},
        kin::Kin,
        snapshot::{Member, Snapshot},
        steer::Rules,
    },
    world::{quantity::InvalidValue, settings::Space},
};

/// The boids of one species, and the checked profile that they follow.
pub(crate) struct Population {
    pub species: AssetId<SpeciesProfile>,
    /// The last valid values of the asset.
    pub profile: SpeciesProfile,
    /// Whether the profile is valid for this world. Until it is, the boids wait.
    pub is_ready: bool,
    /// Each rule's weight on each axis, divided by the mass where it is a force.
    pub weights: Vec<Vec3>,
    /// For each rule, its tier when the first that applies wins.
    pub tiers: Vec<Option<usize>>,
    /// For each [`Relation`], the [`Kin`] that it names.
    pub related: [Vec<usize>; 3],
    pub members: Vec<Member>,
    /// Rows in order of id, or nothing when the members are in that order already.
    pub by_id: Vec<(u32, u32)>,
    pub index: Box<dyn NeighbourIndex>,
    /// Where its bodies start among all bodies.
    pub first: usize,
    complaint: Option<InvalidValue>,
    has_unchecked_names: bool,
}

impl Population {
    pub fn new(species: AssetId<SpeciesProfile>, indexes: &IndexFactory) -> Self {
        Self {
            species,
            profile: SpeciesProfile::default(),
            is_ready: false,
            weights: Vec::new(),
            tiers: Vec::new(),
            related: Default::default(),
            members: Vec::new(),
            by_id: Vec::new(),
            index: indexes.0(),
            first: 0,
            complaint: None,
            has_unchecked_names: true,
        }
    }

    /// Takes up the asset's values if they are valid. Comparing is cheap, and unlike asset events
    /// it sees an edit made earlier in the same frame.
    pub fn refresh(&mut self, profile: &SpeciesProfile, space: Space) {
        self.is_ready &= self.profile.check_space(space).is_ok();
        if self.is_ready && self.profile == *profile {
            self.complaint = None;
            return;
        }
        let complaint = profile.validate().and_then(|()| profile.check_space(space)).err();
        match &complaint {
            None => {
                self.has_unchecked_names |=
                    !self.profile.related_names().eq(profile.related_names())
                        || !self.profile.custom_rules.keys().eq(profile.custom_rules.keys());
                self.profile.clone_from(profile);
                self.is_ready = true;
            }
            Some(error) if complaint != self.complaint => {
                let outcome =
                    if self.is_ready { "its last valid values stay" } else { "its boids wait" };
                log::warn!("species {:?} is invalid, so {outcome}: {error}", profile.name);
            }
            Some(_) => {}
        }
        self.complaint = complaint;
    }

    /// The row of the member that the index was given in this place.
    #[inline]
    pub fn row_of(&self, source: u32) -> u32 {
        self.by_id.get(source as usize).map_or(source, |&(_, row)| row)
    }
}

impl Snapshot {
    fn resolve_relations(&mut self) {
        let mut related: Vec<_> =
            self.populations.iter_mut().map(|own| std::mem::take(&mut own.related)).collect();
        let present =
            self.populations.iter().enumerate().filter(|(_, own)| !own.members.is_empty());
        // For each name, its populations and, once some relation names it, its kin.
        let mut names = HashMap::<&str, (Vec<usize>, Option<usize>)>::new();
        for (number, population) in present.clone() {
            names.entry(&population.profile.name).or_default().0.push(number);
        }
        related.iter_mut().flatten().for_each(Vec::clear);
        let mut count = 0;
        for (own, population) in present {
            for (relation, kin) in Relation::ALL.into_iter().zip(&mut related[own]) {
                let reach = relation.of(&population.profile);
                for name in reach.species.iter().filter(|_| reach.is_active) {
                    let Some((populations, number)) = names.get_mut(name.as_str()) else {
                        continue;
                    };
                    let number = *number.get_or_insert_with(|| {
                        count += 1;
                        self.kin.resize_with(self.kin.len().max(count), Kin::default);
                        self.kin[count - 1].populations = std::mem::take(populations);
                        count - 1
                    });
                    if !kin.contains(&number) {
                        kin.push(number);
                    }
                }
            }
        }
        drop(names);
        self.kin.truncate(count);
        self.populations.iter_mut().zip(related).for_each(|(own, related)| own.related = related);
    }

    /// Turns the names in each profile into numbers.
    pub(crate) fn resolve_names(&mut self, rules: &Rules, profiles: &Assets<SpeciesProfile>) {
        self.resolve_relations();
        let (geometry, mut loaded) = (self.geometry, None);
        for population in &mut self.populations {
            let profile = &population.profile;
            population.weights.clear();
            population.weights.extend(rules.iter().map(|rule| {
                let mass = if (rule.is_shift)(profile) { 1.0 } else { profile.motion.mass };
                rule.weight(profile).per_axis(&geometry) / mass
            }));
            population.tiers.clear();
            if let Blending::FirstThatApplies { tiers } = &profile.blending {
                let tier =
                    |name| tiers.iter().position(|tier| tier.iter().any(|listed| listed == name));
                population.tiers.extend(rules.iter().map(|rule| tier(rule.name)));
            }

            // The wait gives the files of other species time to load.
            if self.step % 256 == 255 && std::mem::take(&mut population.has_unchecked_names) {
                let loaded: &HashSet<&str> = loaded.get_or_insert_with(|| {
                    profiles.iter().map(|(_, other)| &*other.name).collect()
                });
                if let Err(error) = profile.check_relations(|name| loaded.contains(name)) {
                    log::warn!("species {:?}: {error}", profile.name);
                }
                for name in profile.custom_rules.keys().filter(|name| !rules.has_custom(name)) {
                    log::warn!(
                        "species {:?}: `custom_rules`: the game has added no rule {name:?}",
                        profile.name
                    );
                }
            }
        }
    }
}
