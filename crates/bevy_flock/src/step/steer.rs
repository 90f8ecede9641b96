//! The door that every rule comes through, built in or a game's own.

use std::marker::PhantomData;

use bevy_app::App;
use bevy_ecs::{
    prelude::*,
    system::{ScheduleSystem, SystemParam},
};
use bevy_math::Vec3;

use crate::{
    parallel,
    profile::{SpeciesProfile, weight::Weight},
    step::{
        perceive::Neighbourhoods,
        schedule::{FlockSystems, StepSchedule},
        snapshot::Snapshot,
        view::BoidView,
    },
    world::geometry::is_sane,
};

/// A steering rule. The type names it, and a system with a [`Steer`] parameter does its work.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// struct Wind;
///
/// impl Rule for Wind {
///     const NAME: &str = "wind";
/// }
///
/// fn wind(mut steer: Steer<Wind>) {
///     steer.each(|boid| Vec3::X * boid.position().y / 10.0);
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins((MinimalPlugins, AssetPlugin::default(), FlockPlugin::default()));
/// app.add_flock_rule::<Wind, _>(wind);
/// ```
pub trait Rule: Send + Sync + 'static {
    /// Its name in species files, [`Overrides`](crate::Overrides) and the panel.
    const NAME: &str;

    /// A sentence on what it does, for the panel.
    const ABOUT: &str = "";

    /// Its weight for a species that does not list it in
    /// [`custom_rules`](SpeciesProfile::custom_rules).
    const DEFAULT_WEIGHT: f32 = 1.0;

    /// Its weight for a species. The rule does not run for a species whose weight is zero or off.
    fn weight(profile: &SpeciesProfile) -> Weight {
        profile.custom_rules.get(Self::NAME).copied().unwrap_or(Weight::new(Self::DEFAULT_WEIGHT))
    }

    /// Whether, for this species, the rule's result is a jump in metres instead of a force.
    fn is_shift(_profile: &SpeciesProfile) -> bool {
        false
    }
}

/// Adds [`Rule`]s to an app.
pub trait FlockRuleAppExt: sealed::Sealed {
    /// Runs `system` in [`FlockSystems::Steer`], and blends what it gives to its `Steer<R>`.
    ///
    /// # Panics
    ///
    /// If [`FlockPlugin`](crate::FlockPlugin) has not been added, or `R` has been, or another of
    /// the game's rules has the same name.
    fn add_flock_rule<R: Rule, M>(
        &mut self,
        system: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) -> &mut Self;
}

mod sealed {
    /// Only `App` has it, so the extension trait can gain methods.
    pub trait Sealed {}

    impl Sealed for bevy_app::App {}
}

impl FlockRuleAppExt for App {
    fn add_flock_rule<R: Rule, M>(
        &mut self,
        system: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) -> &mut Self {
        let schedule = self
            .world()
            .get_resource::<StepSchedule>()
            .expect("add FlockPlugin before a flock rule")
            .0;
        let is_new = !self.world().contains_resource::<Buffer<R>>();
        let mut rules = self.world_mut().resource_mut::<Rules>();
        assert!(
            is_new && !rules.has_custom(R::NAME),
            "there is already a flock rule named {:?}",
            R::NAME
        );
        let number = rules.0.len();
        rules.0.push(RuleInfo {
            name: R::NAME,
            about: R::ABOUT,
            is_built_in: number < SpeciesProfile::BUILT_IN_RULES.len(),
            weight: R::weight,
            is_shift: R::is_shift,
            output: |world| world.get_resource::<Buffer<R>>().map(|buffer| &buffer.output),
        });
        let is_used = move |snapshot: Res<Snapshot>| {
            let mut populations = snapshot.populations.iter();
            snapshot.due > 0
                && populations
                    .any(|them| them.weights[number] != Vec3::ZERO && !them.members.is_empty())
        };
        self.insert_resource(Buffer::<R> {
            number,
            output: Output::default(),
            has_warned: false,
            rule: PhantomData,
        })
        .add_systems(schedule, system.run_if(is_used).in_set(FlockSystems::Steer))
    }
}

/// Every rule that has been added, in the order in which they are blended.
#[derive(Resource, Default)]
pub struct Rules(Vec<RuleInfo>);

impl Rules {
    /// The rules, built-in ones first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &RuleInfo> {
        self.0.iter()
    }

    /// Whether the game has added a rule with this name.
    pub(crate) fn has_custom(&self, name: &str) -> bool {
        self.iter().any(|rule| !rule.is_built_in && rule.name == name)
    }

    /// A game's rule keeps its name even if a later release builds in one that is called the same.
    pub(crate) fn number(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|rule| rule.name == name)
    }
}

/// What is known of a [`Rule`] at run time.
#[derive(Clone, Copy)]
pub struct RuleInfo {
    /// [`Rule::NAME`].
    pub name: &'static str,
    /// [`Rule::ABOUT`].
    pub about: &'static str,
    /// Whether its settings are a field of the profile, not an entry in `custom_rules`.
    pub is_built_in: bool,
    weight: fn(&SpeciesProfile) -> Weight,
    pub(crate) is_shift: fn(&SpeciesProfile) -> bool,
    pub(crate) output: fn(&World) -> Option<&Output>,
}

impl RuleInfo {
    /// [`Rule::weight`].
    pub fn weight(&self, profile: &SpeciesProfile) -> Weight {
        (self.weight)(profile)
    }
}

/// A rule's results before weighting: for each batch, one for each due boid, or none at all.
#[derive(Default)]
pub(crate) struct Output {
    pub batches: Vec<Vec<Vec3>>,
    /// The snapshot that they are for.
    pub serial: u64,
}

#[derive(Resource)]
struct Buffer<R: Rule> {
    number: usize,
    output: Output,
    has_warned: bool,
    rule: PhantomData<R>,
}

/// The system parameter of a [`Rule`]. It writes only that rule's own buffer, so rules run at once.
#[derive(SystemParam)]
pub struct Steer<'w, R: Rule> {
    snapshot: Res<'w, Snapshot>,
    neighbourhoods: Res<'w, Neighbourhoods>,
    buffer: ResMut<'w, Buffer<R>>,
}

impl<R: Rule> Steer<'_, R> {
    /// Calls `rule` for each boid that is due and whose species uses it, on the compute pool.
    ///
    /// The result times the weight is a force in newtons, which at the default mass of 1 kg is an
    /// acceleration. Zero means that the rule does not apply, and so does a result that is not finite.
    pub fn each(&mut self, rule: impl Fn(&BoidView) -> Vec3 + Sync) {
        let (snapshot, buffer) = (&*self.snapshot, &mut *self.buffer);
        if self.neighbourhoods.serial != snapshot.serial {
            return;
        }
        let (number, culprit) = (buffer.number, std::sync::OnceLock::new());
        buffer.output.serial = snapshot.serial;
        buffer.output.batches.resize_with(snapshot.batches.len(), Vec::new);
        let jobs = snapshot
            .batches
            .iter()
            .zip(&self.neighbourhoods.batches)
            .zip(&mut buffer.output.batches);
        parallel::for_each(snapshot.due, jobs, |((batch, lists), results), (): &mut ()| {
            let population = &snapshot.populations[batch.population];
            results.clear();
            if population.weights[number] == Vec3::ZERO {
                return;
            }
            let bodies = snapshot.bodies_of(population);
            results.extend(batch.slots().enumerate().map(|(place, slot)| {
                let boid = BoidView {
                    snapshot,
                    population,
                    bodies,
                    body: &bodies[slot as usize],
                    lists,
                    place,
                    rule: R::NAME,
                };
                let result = rule(&boid);
                if is_sane(result) {
                    return result;
                }
                culprit.get_or_init(|| (boid.entity(), result));
                Vec3::ZERO
            }));
        });
        if let Some((entity, result)) = culprit.get()
            && !std::mem::replace(&mut buffer.has_warned, true)
        {
            log::warn!(
                "flock rule {:?} gave {result} for boid {entity}; such results are ignored",
                R::NAME
            );
        }
    }
}
