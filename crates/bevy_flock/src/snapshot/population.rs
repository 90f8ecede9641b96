use std::ops::Range;

use bevy_asset::{AssetId, Assets};
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;

use crate::{
    gather::neighbour_index::{Index, IndexFactory},
    parallel,
    profile::SpeciesProfile,
    quantity::InvalidValue,
    snapshot::{Member, Snapshot, Uses, context::Context},
    space::settings::Space,
};

/// The boids of one species, and the validated profile that they follow.
pub(crate) struct Population {
    pub species: AssetId<SpeciesProfile>,
    /// Whether this is the species' second population, of kinematic boids, which never decide.
    pub is_kinematic: bool,
    /// The last valid values of the asset.
    pub profile: SpeciesProfile,
    /// Whether the profile is valid for this world. Until then, the boids wait.
    pub is_ready: bool,
    /// Each rule's weight on each axis, divided by the mass where it is a force.
    pub weights: Vec<Vec3>,
    /// Factors on each rule's weight, in sets that an [`Intent`](crate::intent::Intent) picks from.
    /// There is one set per mood, and none for a species without moods.
    pub weight_sets: Vec<Vec<f32>>,
    /// The rules whose results are jumps in position.
    pub shift_rules: Vec<usize>,
    /// Each rule's priority tier, for `Blending::FirstThatApplies`.
    pub tiers: Vec<Option<usize>>,
    /// For each `Relation`, the indexes into [`Snapshot::groups`] of its targets.
    pub related: [Vec<usize>; 3],
    /// The group of this population and the species that it flocks with, if there are any.
    pub mixed_flock: Option<usize>,
    /// The rows of the boids in this step.
    pub spans: Vec<Range<usize>>,
    /// The indexes of those boids' contexts.
    pub contexts: Vec<u32>,
    /// Whether any boid overrides the species' perception.
    pub has_own_senses: bool,
    pub id_order: IdOrder,
    pub index: Index,
    /// The population's range of `Snapshot::bodies`.
    pub slots: Range<usize>,
    /// Why the asset is invalid, kept so that the error is logged only once.
    last_error: Option<InvalidValue>,
    /// Whether the species and rules that the profile names have yet to be checked for existence.
    pub has_unchecked_names: bool,
    /// Whether the population had boids when its profile's names were resolved. `None` if the
    /// current profile's names have not been resolved.
    pub resolved_as: Option<bool>,
}

impl Population {
    pub fn new(
        (species, is_kinematic): (AssetId<SpeciesProfile>, bool),
        indexes: &IndexFactory,
    ) -> Self {
        Self {
            species,
            is_kinematic,
            profile: SpeciesProfile::default(),
            is_ready: false,
            weights: Vec::new(),
            weight_sets: Vec::new(),
            shift_rules: Vec::new(),
            tiers: Vec::new(),
            related: Default::default(),
            mixed_flock: None,
            spans: Vec::new(),
            contexts: Vec::new(),
            has_own_senses: false,
            id_order: IdOrder::default(),
            index: indexes.make(),
            slots: 0..0,
            last_error: None,
            has_unchecked_names: !is_kinematic,
            resolved_as: None,
        }
    }

    /// Copies the asset's values if they have changed and are valid. Comparing them in each step is
    /// cheap, and unlike asset events it sees an edit made earlier in the same frame.
    pub fn refresh(&mut self, profile: &SpeciesProfile, space: Space) {
        self.is_ready &= self.profile.check_space(space).is_ok();
        if self.is_ready && self.profile == *profile {
            self.last_error = None;
            return;
        }
        let last_error = profile.validate().and_then(|()| profile.check_space(space)).err();
        match &last_error {
            None => {
                self.has_unchecked_names |=
                    !self.profile.related_names().eq(profile.related_names())
                        || !self.profile.custom_rules.keys().eq(profile.custom_rules.keys());
                self.profile.clone_from(profile);
                (self.is_ready, self.resolved_as) = (true, None);
            }
            Some(error) if last_error != self.last_error && !self.is_kinematic => {
                let outcome =
                    if self.is_ready { "its last valid values stay" } else { "its boids wait" };
                log::warn!("species {:?} is invalid, so {outcome}: {error}", profile.name);
            }
            Some(_) => {}
        }
        self.last_error = last_error;
    }

    pub fn count(&self) -> usize {
        self.spans.iter().map(Range::len).sum()
    }
}

/// A population's boids in order of id. The spatial index gets them in this order, so that results
/// do not depend on the order in the ECS.
#[derive(Default)]
pub(crate) struct IdOrder {
    /// The population's rows, as they were when `by_id` was made.
    listed: Vec<Range<usize>>,
    /// The rows in order of id. Empty if the rows are in that order already, and have no gaps.
    by_id: Vec<u32>,
    /// Whether the population has the same boids as in the last step.
    pub is_unchanged: bool,
}

impl IdOrder {
    /// Sorts the rows by id. `has_changed` tells whether any row holds a different boid than
    /// before.
    pub fn update(&mut self, spans: &[Range<usize>], members: &[Member], has_changed: bool) {
        let spans = spans.iter().cloned();
        self.is_unchanged = !has_changed && spans.clone().eq(self.listed.iter().cloned());
        if self.is_unchanged {
            return;
        }
        let (old_first, was_contiguous) = (self.first(), self.listed.len() == 1);
        self.listed.clear();
        self.listed.extend(spans.clone());
        let id = |row: usize| members[row].id;
        let has_gaps = self.listed.array_windows().any(|[one, next]| one.end != next.start);
        if !has_gaps && spans.clone().flatten().is_sorted_by_key(id) {
            return self.by_id.clear();
        }
        if self.list_if_dense(members) {
            return;
        }
        // Start from the last order. Most rows hold the same boids, and nearly sorted input sorts
        // fast.
        let first = self.first();
        let mut is_unlisted = vec![false; self.listed.last().map_or(0, |rows| rows.end - first)];
        spans.clone().for_each(|rows| is_unlisted[rows.start - first..rows.end - first].fill(true));
        let can_reuse_order = was_contiguous && !has_gaps;
        let known = self
            .by_id
            .iter()
            .filter(|_| can_reuse_order)
            .map(|&row| row as usize - old_first + first);
        let mut take = |row: &usize| is_unlisted.get_mut(row - first).is_some_and(std::mem::take);
        let rows = known.chain(spans.flatten()).filter(&mut take);
        let mut all: Vec<_> = rows.map(|row| (id(row), row as u32)).collect();
        all.sort_by_key(|&(id, _)| id);
        self.by_id.clear();
        self.by_id.extend(all.into_iter().map(|(_, row)| row));
    }

    /// Lists the rows without a sort, and returns true, if their ids are close together and all differ.
    fn list_if_dense(&mut self, members: &[Member]) -> bool {
        const MAX_IDS_PER_BOID: u64 = 16;
        let (rows, count) =
            (self.listed.iter().cloned().flatten(), self.listed.iter().map(Range::len).sum());
        let ids = rows.clone().map(|row| members[row].id);
        let (least, most) =
            ids.fold((u64::MAX, 0), |(least, most), id| (least.min(id), most.max(id)));
        if most.wrapping_sub(least) >= MAX_IDS_PER_BOID * count as u64 {
            return false;
        }
        let (mut by_id, mut listed) = (vec![u32::MAX; (most - least) as usize + 1], 0);
        rows.for_each(|row| by_id[(members[row].id - least) as usize] = row as u32);
        // Branchless, since the CPU cannot predict the gaps.
        for index in 0..by_id.len() {
            by_id[listed] = by_id[index];
            listed += usize::from(by_id[index] != u32::MAX);
        }
        if listed == count {
            self.by_id.clear();
            self.by_id.extend(&by_id[..count]);
        }
        listed == count
    }

    fn first(&self) -> usize {
        self.listed.first().map_or(0, |rows| rows.start)
    }

    /// A function from a rank in the order of ids to that boid's row.
    #[inline(always)]
    pub fn row_by_id(&self) -> impl Fn(u32) -> u32 + Copy + Sync {
        let (by_id, first) = (&self.by_id[..], self.first());
        move |rank| by_id.get(rank as usize).copied().unwrap_or(first as u32 + rank)
    }
}

impl Snapshot {
    /// The rows of a population, in runs that have one context.
    #[inline]
    pub fn runs<'a>(
        &'a self,
        population: &'a Population,
    ) -> impl Iterator<Item = (Range<usize>, &'a Context)> {
        population.spans.iter().flat_map(|span| {
            let runs = self.rows.contexts[span.clone()].chunk_by(u32::eq);
            runs.scan(span.start, |next, run| {
                *next += run.len();
                Some((*next - run.len()..*next, &self.contexts[run[0] as usize]))
            })
        })
    }

    /// By context, the number of boids in this step that have its home and species, kinematic or not. It
    /// is zero unless the species `is_wanted`.
    pub fn flock_sizes(&self, is_wanted: fn(&SpeciesProfile) -> bool) -> Vec<u32> {
        let flock =
            |context: &Context| (context.home_entity, self.populations[context.population].species);
        let wanted = self.populations.iter().filter(|population| is_wanted(&population.profile));
        let mut sizes = HashMap::<_, u32>::new();
        for (rows, context) in wanted.flat_map(|population| self.runs(population)) {
            *sizes.entry(flock(context)).or_default() += rows.len() as u32;
        }
        self.contexts
            .iter()
            .map(|context| sizes.get(&flock(context)).copied().unwrap_or(0))
            .collect()
    }

    pub fn contexts_of<'a>(
        &'a self,
        population: &'a Population,
    ) -> impl Iterator<Item = &'a Context> {
        population.contexts.iter().map(|&number| &self.contexts[number as usize])
    }

    /// Empties each population and refreshes its profile. With `indexes`, each gets a new spatial
    /// index.
    pub fn refresh_populations(
        &mut self,
        profiles: &Assets<SpeciesProfile>,
        indexes: Option<&IndexFactory>,
    ) {
        self.populations.retain(|population| profiles.contains(population.species));
        let (size, space) = (self.populations.len() * 4, self.geometry.settings.space);
        parallel::for_each(size, self.populations.chunks_mut(64), |populations, (): &mut ()| {
            for population in populations {
                population.spans.clear();
                population.contexts.clear();
                population.has_own_senses = false;
                profiles
                    .get(population.species)
                    .inspect(|profile| population.refresh(profile, space));
            }
        });
        if self.by_species.len() != self.populations.len() {
            self.by_species = self
                .populations
                .iter()
                .map(|population| (population.species, population.is_kinematic))
                .zip(0..)
                .collect();
            self.uses = Uses::default();
        }
        if let Some(indexes) = indexes {
            self.groups.clear();
            self.uses = Uses::default();
            self.populations.iter_mut().for_each(|population| population.index = indexes.make());
        }
    }

    /// The index of a species' population, which is added if new. `None` until the profile is
    /// loaded and valid.
    pub fn admit(
        &mut self,
        key @ (species, _): (AssetId<SpeciesProfile>, bool),
        profiles: &Assets<SpeciesProfile>,
        indexes: &IndexFactory,
    ) -> Option<usize> {
        let number = self.by_species.get(&key).copied().or_else(|| {
            let profile = profiles.get(species)?;
            let mut population = Population::new(key, indexes);
            // After an invalid edit, start from the last valid values of the species' other
            // population.
            if let Some(&others) = self.by_species.get(&(species, !key.1))
                && self.populations[others].is_ready
            {
                population.refresh(&self.populations[others].profile, self.geometry.settings.space);
            }
            population.refresh(profile, self.geometry.settings.space);
            self.by_species.insert(key, self.populations.len());
            self.populations.push(population);
            Some(self.populations.len() - 1)
        })?;
        self.populations[number].is_ready.then_some(number)
    }
}
