//! Resolving the species names and rule names in each profile to indexes.

use bevy_asset::Assets;
use bevy_math::Vec3;
use bevy_platform::collections::{HashMap, HashSet};

use crate::{
    boids::lod_schedule::MAX_STEP_INTERVAL,
    profile::{
        Blending, SpeciesProfile, relation::Relation, rules::habitat::Medium, species_meant,
    },
    snapshot::{Snapshot, Uses, name_group::NameGroup, population::Population},
    steer::registry::{RuleInfo, Rules},
};

impl Snapshot {
    fn resolve_relations(&mut self) {
        let mut related: Vec<_> = self
            .populations
            .iter_mut()
            .map(|population| std::mem::take(&mut population.related))
            .collect();
        let present = self
            .populations
            .iter()
            .enumerate()
            .filter(|(_, population)| !population.spans.is_empty());
        // For each name, its populations and, once some relation names it, the index of its group.
        let mut names = HashMap::<&str, (Vec<usize>, Option<usize>)>::new();
        for (number, population) in present.clone() {
            names.entry(&population.profile.name).or_default().0.push(number);
        }
        related.iter_mut().flatten().for_each(Vec::clear);
        let mut count = 0;
        for (index, population) in present {
            for (relation, groups) in Relation::ALL.into_iter().zip(&mut related[index]) {
                let reach = relation.of(&population.profile);
                for name in reach.species.iter().filter(|_| reach.is_active) {
                    let name = species_meant(name, |name| names.contains_key(name));
                    let Some((populations, number)) = names.get_mut(name) else {
                        continue;
                    };
                    let number = *number.get_or_insert_with(|| {
                        count += 1;
                        self.groups.resize_with(self.groups.len().max(count), NameGroup::default);
                        self.groups[count - 1].reset(std::mem::take(populations));
                        count - 1
                    });
                    if !groups.contains(&number) {
                        groups.push(number);
                    }
                }
            }
        }
        drop(names);
        self.groups.truncate(count);
        self.resolve_mixed_flocks();
        self.populations
            .iter_mut()
            .zip(related)
            .for_each(|(population, related)| population.related = related);
    }

    /// Gives each species that flocks with other species a group that holds them all.
    fn resolve_mixed_flocks(&mut self) {
        let mut known = HashMap::new();
        for index in 0..self.populations.len() {
            let can_flock =
                |population: &Population| !population.is_kinematic && !population.spans.is_empty();
            let names = &self.populations[index].profile.flocks_with;
            let exists = |name: &str| {
                self.populations.iter().any(|other| can_flock(other) && other.profile.name == name)
            };
            let is_in_flock = |&other: &usize| {
                let population = &self.populations[other];
                let is_meant =
                    |name: &String| species_meant(name, exists) == population.profile.name;
                other == index || can_flock(population) && names.iter().any(is_meant)
            };
            let members = (!names.is_empty() && can_flock(&self.populations[index]))
                .then(|| (0..self.populations.len()).filter(is_in_flock).collect::<Vec<_>>());
            self.populations[index].mixed_flock =
                members.filter(|members| members.len() > 1).map(|members| {
                    *known.entry(members.clone()).or_insert_with(|| {
                        let mut group = NameGroup::default();
                        group.reset(members);
                        self.groups.push(group);
                        self.groups.len() - 1
                    })
                });
        }
    }

    pub(crate) fn resolve_names(&mut self, rules: &Rules, profiles: &Assets<SpeciesProfile>) {
        let mut is_stale = self.uses.rules.len() != rules.iter().len();
        for population in &mut self.populations {
            let is_present = !population.spans.is_empty();
            is_stale |= population.resolved_as.replace(is_present) != Some(is_present);
        }
        if is_stale {
            self.resolve_relations();
            self.resolve_rules(rules);
        }
        // Unknown names are reported only late in each 256 steps, so that the files of other
        // species have time to load. The window is long enough to include a step of every far
        // flock.
        if self.step % 256 > 255 - u64::from(MAX_STEP_INTERVAL) {
            self.check_names(rules, profiles);
        }
    }

    fn resolve_rules(&mut self, rules: &Rules) {
        let (geometry, uses) = (self.geometry, &mut self.uses);
        *uses = Uses { rules: vec![false; rules.iter().len()], ..Uses::default() };
        for population in
            self.populations.iter_mut().filter(|population| !population.spans.is_empty())
        {
            let profile = &population.profile;
            population.weights.clear();
            population.weights.extend(rules.iter().map(|rule| {
                let mass = if (rule.is_shift)(profile) { 1.0 } else { profile.motion.mass };
                let weight = rule.weight(profile).per_axis(&geometry) / mass;
                if profile.habitat.medium == Medium::Ground {
                    geometry.horizontal(weight)
                } else {
                    weight
                }
            }));
            population.weight_sets.clear();
            for (_, manner) in profile.moods.manners().iter().filter(|_| profile.moods.enabled) {
                let factor =
                    |rule: &RuleInfo| manner.weights.get(rule.name).copied().unwrap_or(1.0);
                population.weight_sets.push(rules.iter().map(factor).collect());
            }
            population.shift_rules.clear();
            let shift_rules = rules.iter().enumerate().filter(|(_, rule)| (rule.is_shift)(profile));
            population.shift_rules.extend(shift_rules.map(|(number, _)| number));
            population.tiers.clear();
            if let Blending::FirstThatApplies { tiers } = &profile.blending {
                let tier =
                    |name| tiers.iter().position(|tier| tier.iter().any(|listed| listed == name));
                population.tiers.extend(rules.iter().map(|rule| tier(rule.name)));
            }

            for (is_used, &weight) in uses.rules.iter_mut().zip(&population.weights) {
                *is_used |= weight != Vec3::ZERO;
            }
            for (is_used, groups) in uses.relations.iter_mut().zip(&population.related) {
                *is_used |= !groups.is_empty();
            }
            uses.habitats |= profile.habitat.medium != Medium::Air;
            uses.foraging |= profile.forages();
            uses.memory |= profile.has_memory();
            uses.shifts |= !population.shift_rules.is_empty();
        }
    }

    fn check_names(&mut self, rules: &Rules, profiles: &Assets<SpeciesProfile>) {
        let mut loaded = None;
        for population in
            self.populations.iter_mut().filter(|population| !population.spans.is_empty())
        {
            let profile = &population.profile;
            if std::mem::take(&mut population.has_unchecked_names) {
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
