//! The door that every rule comes through, built in or a game's own.

pub(crate) mod block;
pub(crate) mod registry;
pub(crate) mod view;

use std::marker::PhantomData;

use bevy_app::App;
use bevy_ecs::{
    prelude::*,
    system::{ScheduleSystem, SystemParam},
};
use bevy_math::Vec3;
use fearless_simd::{dispatch, prelude::*};

use crate::{
    parallel,
    profile::{SpeciesProfile, weight::Weight},
    schedule::{
        budget::Stopwatch,
        sets::{FlockSystems, StepSchedule},
    },
    space::geometry::SANE,
    step::{
        perceive::perceived::{Neighbourhoods, Perceived},
        snapshot::{Batch, Snapshot, population::Population},
        steer::{
            registry::{RuleInfo, Rules},
            view::BoidView,
        },
    },
    wide::{
        LANES, lanes,
        prefetch::prefetch,
        vectors::{Stored, Vectors},
    },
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
#[doc(alias("behavior", "behaviour", "steering"))]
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
            snapshot.due > 0 && snapshot.uses.rules.get(number) == Some(&true)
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

/// A rule's results before weighting: for each batch, one for each block, or none at all.
#[derive(Default)]
pub(crate) struct Output {
    pub batches: Vec<Vec<Stored>>,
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

/// One batch for a rule to do.
pub(crate) struct Work<'a> {
    pub snapshot: &'a Snapshot,
    pub population: &'a Population,
    pub batch: &'a Batch,
    pub perceived: &'a Perceived,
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
    /// acceleration. Zero means that the rule does not apply, and so does a result that is not finite.
    pub fn each(&mut self, rule: impl Fn(&BoidView) -> Vec3 + Sync) {
        self.each_batch(|work, results| {
            for due in 0..work.batch.due {
                results[due / LANES].set(due % LANES, rule(&BoidView::new(work, due, R::NAME)));
            }
        });
    }

    /// Calls `rule` to fill in the results of each batch whose species uses it.
    pub(crate) fn each_batch(&mut self, rule: impl Fn(&Work, &mut [Stored]) + Sync) {
        let (snapshot, buffer) = (&*self.snapshot, &mut *self.buffer);
        if self.neighbourhoods.serial != snapshot.serial {
            return;
        }
        self.stopwatch.start();
        let culprit = run(snapshot, &self.neighbourhoods, buffer.number, &mut buffer.output, &rule);
        self.stopwatch.stop();
        if let Some((entity, result)) = culprit
            && !std::mem::replace(&mut buffer.has_warned, true)
        {
            log::warn!(
                "flock rule {:?} gave {result} for boid {entity}; such results are ignored",
                R::NAME
            );
        }
    }
}

/// Runs the rule with this number. It gives one boid whose result was unusable, if there was any.
fn run(
    snapshot: &Snapshot,
    neighbourhoods: &Neighbourhoods,
    number: usize,
    output: &mut Output,
    rule: &(dyn Fn(&Work, &mut [Stored]) + Sync),
) -> Option<(Entity, Vec3)> {
    let culprit = std::sync::OnceLock::new();
    output.serial = snapshot.serial;
    output.batches.resize_with(snapshot.batches.len(), Vec::new);
    let jobs = snapshot.batches.iter().zip(&neighbourhoods.batches).zip(&mut output.batches);
    parallel::for_each(snapshot.due / 8, jobs, |((batch, perceived), results), (): &mut ()| {
        let population = &snapshot.populations[batch.population];
        if population.weights[number] == Vec3::ZERO || batch.due == 0 {
            return results.clear();
        }
        batch.prefetch(&snapshot.bodies);
        results.reserve_exact(batch.blocks().len().saturating_sub(results.len()));
        results.resize(batch.blocks().len(), Stored::default());
        prefetch(results);
        rule(&Work { snapshot, population, batch, perceived }, results);
        dispatch!(snapshot.simd.token(), simd => for (block, result) in results.iter_mut().enumerate() {
            for lane in lanes((!Vectors::load(simd, result).is_within(SANE)).to_bitmask()) {
                if let Some(&slot) = batch.due_slots().get(block * LANES + lane) {
                    culprit.get_or_init(|| (snapshot.entity_of(&snapshot.bodies[slot as usize]), result.get(lane)));
                }
                result.set(lane, Vec3::ZERO);
            }
        });
    });
    culprit.into_inner()
}

/// The same as [`Steer::each`] for a built-in rule, whose closure gets a [`Block`] of boids.
macro_rules! each_block {
    ($steer:expr, |$boids:ident| $force:expr) => {
        $steer.each_batch(|work, results| {
            fearless_simd::dispatch!(work.snapshot.simd.token(), simd => {
                for (number, result) in results.iter_mut().enumerate() {
                    let $boids = &$crate::step::steer::block::Block::new(simd, work, number);
                    *result = $force.store();
                }
            })
        })
    };
}
pub(crate) use each_block;
