//! Turning the names in each profile into numbers.

use bevy_asset::Assets;
use bevy_platform::collections::{HashMap, HashSet};

use crate::{
    profile::{Blending, SpeciesProfile, relation::Relation},
    step::{kin::Kin, pace::LONGEST_STRIDE, registry::Rules, snapshot::Snapshot},
};

impl Snapshot {
    fn resolve_relations(&mut self) {
        let mut related: Vec<_> =
            self.populations.iter_mut().map(|own| std::mem::take(&mut own.related)).collect();
        let present = self.populations.iter().enumerate().filter(|(_, own)| !own.spans.is_empty());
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

    pub(crate) fn resolve_names(&mut self, rules: &Rules, profiles: &Assets<SpeciesProfile>) {
        self.resolve_relations();
        let (geometry, mut loaded) = (self.geometry, None);
        for population in self.populations.iter_mut().filter(|own| !own.spans.is_empty()) {
            let profile = &population.profile;
            population.weights.clear();
            population.weights.extend(rules.iter().map(|rule| {
                let mass = if (rule.is_shift)(profile) { 1.0 } else { profile.motion.mass };
                rule.weight(profile).per_axis(&geometry) / mass
            }));
            population.shifting.clear();
            let shifting = rules.iter().enumerate().filter(|(_, rule)| (rule.is_shift)(profile));
            population.shifting.extend(shifting.map(|(number, _)| number));
            population.tiers.clear();
            if let Blending::FirstThatApplies { tiers } = &profile.blending {
                let tier =
                    |name| tiers.iter().position(|tier| tier.iter().any(|listed| listed == name));
                population.tiers.extend(rules.iter().map(|rule| tier(rule.name)));
            }

            // The wait gives the files of other species time to load.
            if self.step % 256 > 255 - u64::from(LONGEST_STRIDE)
                && std::mem::take(&mut population.has_unchecked_names)
            {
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
