//! How rules are added, and how a game's own are run.

pub(crate) mod block;
pub(crate) mod neighbours;
pub(crate) mod output;
pub(crate) mod registry;
pub(crate) mod view;

use std::marker::PhantomData;

use bevy_app::App;
use bevy_ecs::{
    prelude::*,
    system::{ScheduleSystem, SystemParam},
};
use bevy_math::Vec3;

use crate::{
    perceive::perceived::Neighbourhoods,
    profile::{SpeciesProfile, weight::Weight},
    schedule::{
        budget::Stopwatch,
        sets::{FlockSystems, StepSchedule},
    },
    simd::{LANES, vectors::Stored},
    snapshot::Snapshot,
    steer::{
        output::{BUILT_IN, Complaint, Output},
        registry::{RuleInfo, Rules},
        view::BoidView,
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
        let number = register::<R>(self.world_mut());
        let is_used = move |snapshot: Res<Snapshot>| {
            snapshot.due > 0 && snapshot.uses.rules.get(number) == Some(&true)
        };
        self.add_systems(schedule, system.run_if(is_used).in_set(FlockSystems::Steer))
    }
}

/// Adds a rule to the [`Rules`], and gives its number.
pub(crate) fn register<R: Rule>(world: &mut World) -> usize {
    let is_new = !world.contains_resource::<Buffer<R>>();
    let mut rules = world.resource_mut::<Rules>();
    assert!(
        is_new && !rules.has_custom(R::NAME),
        "there is already a flock rule named {:?}",
        R::NAME
    );
    let number = rules.0.len();
    rules.0.push(RuleInfo {
        name: R::NAME,
        about: R::ABOUT,
        is_built_in: number < BUILT_IN,
        weight: R::weight,
        is_shift: R::is_shift,
        output: |world| world.get_resource::<Buffer<R>>().map(|buffer| &buffer.output),
    });
    let (output, complaint) = Default::default();
    world.insert_resource(Buffer::<R> { number, output, complaint, rule: PhantomData });
    number
}

#[derive(Resource)]
struct Buffer<R: Rule> {
    number: usize,
    output: Output<Vec<Stored>>,
    complaint: Complaint,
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
    /// acceleration. Zero means that the rule does not apply, and so does a result that is not finite.
    pub fn each(&mut self, rule: impl Fn(&BoidView) -> Vec3 + Sync) {
        let (snapshot, Buffer { number, output, complaint, .. }) =
            (&*self.snapshot, &mut *self.buffer);
        self.stopwatch.start();
        output.fill(snapshot, &self.neighbourhoods, snapshot.due / 8, |work, results| {
            if !work.prepare(*number, results) {
                return;
            }
            work.batch.prefetch(&snapshot.bodies);
            for due in 0..work.batch.due {
                results[due / LANES].set(due % LANES, rule(&BoidView::new(work, due, R::NAME)));
            }
            complaint.sift(work, R::NAME, results);
        });
        self.stopwatch.stop();
    }
}
