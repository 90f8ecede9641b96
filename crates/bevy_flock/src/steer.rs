//! The third stage: how rules are added and run. Each rule is a system that writes its own buffer.

pub(crate) mod block;
pub(crate) mod intents;
pub(crate) mod neighbours;
pub(crate) mod output;
pub(crate) mod registry;
pub(crate) mod view;

use std::{any::TypeId, hash::Hash, marker::PhantomData};

use bevy_app::App;
use bevy_ecs::{
    prelude::*,
    schedule::ScheduleConfigs,
    system::{NonSendMarker, ScheduleSystem, SystemParam},
};
use bevy_math::Vec3;

use crate::{
    intent::RuleGroup,
    parallel,
    perceive::perceived::Neighbourhoods,
    profile::{SpeciesProfile, weight::Weight},
    schedule::{
        budget::Stopwatch,
        sets::{AllParts, FlockSystems, StepSchedule},
    },
    simd::LANES,
    snapshot::Snapshot,
    steer::{
        output::{BatchRule, Output},
        registry::{RuleInfo, Rules},
        view::BoidView,
    },
};

pub(crate) fn plugin(app: &mut App) {
    let schedule = app.world().resource::<StepSchedule>().0;
    let help = help_with_rules.after(FlockSystems::Perceive).before(FlockSystems::Blend);
    app.insert_resource(Rules::default())
        .add_systems(schedule, help.in_set(AllParts).in_set(FlockSystems::Step));
}

/// Bevy hands the rules to the compute pool, and would let the main thread sleep. Its core then
/// often stays idle until they end, so the main thread takes rules from the pool too.
fn help_with_rules(_: NonSendMarker) {
    parallel::run_queued_tasks();
}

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
#[doc(alias("behavior", "behaviour", "steering"))]
pub trait Rule: Send + Sync + 'static {
    /// The rule's name in species files, [`Overrides`](crate::Overrides) and the panel.
    const NAME: &str;

    /// A sentence on what the rule does, for the panel.
    const ABOUT: &str = "";

    /// The rule's weight for a species that does not list it in
    /// [`custom_rules`](SpeciesProfile::custom_rules).
    const DEFAULT_WEIGHT: f32 = 1.0;

    /// The rule's weight for a species. The rule does not run for a species whose weight is zero or
    /// off.
    fn weight(profile: &SpeciesProfile) -> Weight {
        profile.custom_rules.get(Self::NAME).copied().unwrap_or(Weight::new(Self::DEFAULT_WEIGHT))
    }

    /// Whether, for this species, the rule's result is a jump in metres instead of a force.
    fn is_shift(_profile: &SpeciesProfile) -> bool {
        false
    }
}

/// The system of one [`Rule`], built-in or the game's. While a run condition stops it, the rule
/// adds no force. Nothing else changes: an animal with a goal is still on its journey, for example.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::{prelude::*, RuleSet, rules::Roosting};
/// #[derive(Resource)]
/// struct Night;
///
/// # let mut app = App::new();
/// app.configure_sets(FixedUpdate, RuleSet::of::<Roosting>().run_if(resource_exists::<Night>));
/// ```
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuleSet {
    rule: TypeId,
    name: &'static str,
}

impl RuleSet {
    /// The set of the rule `R`, in the schedule that the plugin steps in.
    pub fn of<R: Rule>() -> Self {
        Self { rule: TypeId::of::<R>(), name: R::NAME }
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
    /// Only `App` implements this, so the extension trait can gain methods.
    pub trait Sealed {}

    impl Sealed for bevy_app::App {}
}

impl FlockRuleAppExt for App {
    fn add_flock_rule<R: Rule, M>(
        &mut self,
        system: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) -> &mut Self {
        assert!(self.world().contains_resource::<Rules>(), "add FlockPlugin before a flock rule");
        register::<R>(self.world_mut(), RuleGroup::Custom);
        add_rule_system::<R, M>(self, system);
        self
    }
}

/// Adds a rule to the [`Rules`], and gives the rule an index and a buffer.
pub(crate) fn register<R: Rule>(world: &mut World, group: RuleGroup) {
    let is_new = !world.contains_resource::<Buffer<R>>();
    let mut rules = world.resource_mut::<Rules>();
    assert!(
        is_new && !rules.has_custom(R::NAME),
        "there is already a flock rule named {:?}",
        R::NAME
    );
    let output = Output::new(rules.0.len(), R::NAME);
    rules.0.push(RuleInfo {
        name: R::NAME,
        about: R::ABOUT,
        is_built_in: group != RuleGroup::Custom,
        group,
        weight: R::weight,
        is_shift: R::is_shift,
        output: |world| world.get_resource::<Buffer<R>>().map(|buffer| &buffer.output),
    });
    world.insert_resource(Buffer::<R> { output, rule: PhantomData });
}

/// Adds the system of a registered rule. The system runs only when some species has a weight for
/// the rule.
pub(crate) fn add_rule_system<R: Rule, M>(
    app: &mut App,
    system: impl IntoScheduleConfigs<ScheduleSystem, M>,
) {
    fn add(app: &mut App, system: ScheduleConfigs<ScheduleSystem>, set: RuleSet, number: usize) {
        let schedule = app.world().resource::<StepSchedule>().0;
        let is_used = move |snapshot: Res<Snapshot>| {
            snapshot.due > 0 && snapshot.uses.rules.get(number) == Some(&true)
        };
        app.add_systems(schedule, system.run_if(is_used).in_set(set).in_set(FlockSystems::Steer));
    }
    let number = app.world().resource::<Buffer<R>>().output.rule;
    add(app, system.into_configs(), RuleSet::of::<R>(), number);
}

#[derive(Resource)]
struct Buffer<R: Rule> {
    output: Output,
    rule: PhantomData<R>,
}

/// The system parameter of a [`Rule`]. It writes only that rule's own buffer, so rules run at once.
#[derive(SystemParam)]
pub struct Steer<'w, R: Rule> {
    snapshot: Res<'w, Snapshot>,
    neighbourhoods: Res<'w, Neighbourhoods>,
    buffer: ResMut<'w, Buffer<R>>,
    stopwatch: Res<'w, Stopwatch>,
}

impl<R: Rule> Steer<'_, R> {
    /// Calls `rule` for each boid that is due and whose species uses it, on the compute pool.
    ///
    /// The result times the weight is a force in newtons, which at the default mass of 1 kg is an
    /// acceleration. Zero means that the rule does not apply, and so does a result that is not
    /// finite.
    pub fn each(&mut self, rule: impl Fn(&BoidView) -> Vec3 + Sync) {
        self.each_batch(&|input, results, _| {
            for due in 0..input.batch.due {
                results[due / LANES].set(due % LANES, rule(&BoidView::new(input, due, R::NAME)));
            }
        });
    }

    /// Calls `rule` to fill in the results of each batch.
    pub(crate) fn each_batch(&mut self, rule: &BatchRule) {
        self.stopwatch.start();
        self.buffer.output.fill(&self.snapshot, &self.neighbourhoods, rule);
        self.stopwatch.stop();
    }
}

/// As [`Steer::each`], for a [`Block`](block::Block) of sixteen boids at a time. It is a macro
/// because the formula is compiled for each instruction set, which a closure cannot be.
macro_rules! each_block {
    ($steer:ident, |$boids:ident| $force:expr) => {
        $steer.each_batch(&|input, results, scratch| {
            flock_kdtree::dispatch!(input.snapshot.simd, simd => {
                for (number, result) in results.iter_mut().enumerate() {
                    let $boids = &$crate::steer::block::Block::new(simd, input, number, scratch);
                    *result = $force.store();
                }
            })
        })
    };
}
pub(crate) use each_block;
