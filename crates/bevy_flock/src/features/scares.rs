//! Sudden frights, such as a gunshot, and the alarms that danger sends through a flock.

mod alarm;
pub(crate) mod danger;
mod rule;
pub(crate) mod scare;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_time::Time;

use crate::{
    boids::{clock::Restarted, loading, lod_schedule::LodSchedule},
    features::scares::scare::ActiveScares,
    gather::copy::LONGEST_STEP,
    profile::rules::{alarm::Alarm, scare::Scares},
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, StepAppExt, StepSchedule},
    },
    snapshot::Snapshot,
    steer::add_rule_system,
};

/// The least and the most seconds that a scare is kept after it ends, for the boids that have not
/// decided since. The least is enough for perched birds.
const LINGER_RANGE: [f32; 2] = [0.25, 2.0];

pub(crate) fn plugin(app: &mut App) {
    // Scares fade in a world with no boids too, where the parts of a step do not run.
    let fade = fade_scares
        .run_if(any_scare)
        .after_ignore_deferred(Part::AfterMove)
        .in_set(FlockSystems::Move);
    let schedule = app.world().resource::<StepSchedule>().0;
    app.init_resource::<ActiveScares>()
        .add_observer(scare::add_scare)
        .add_observer(|_: On<Restarted>, mut scares: ResMut<ActiveScares>| scares.0.clear())
        .add_step_systems(Part::Intend, timed(alarm::spread_alarms).run_if(alarm::is_needed))
        .add_systems(schedule, fade);
    add_rule_system::<Scares, _>(app, rule::scare.run_if(any_scare));
    add_rule_system::<Alarm, _>(app, alarm::alarm);
    loading::load_whole::<ActiveScares>(app);
}

fn any_scare(scares: Res<ActiveScares>) -> bool {
    !scares.0.is_empty()
}

fn fade_scares(
    mut scares: ResMut<ActiveScares>,
    time: Res<Time>,
    snapshot: Res<Snapshot>,
    lod_schedule: Res<LodSchedule>,
) {
    let dt = time.delta_secs().min(LONGEST_STEP);
    let rates = snapshot
        .populations
        .iter()
        .filter(|population| !population.spans.is_empty())
        .filter_map(|population| population.profile.perception.decision_rate);
    let longest_interval = if lod_schedule.far.is_empty() {
        rates.map(f32::recip).fold(0.0, f32::max)
    } else {
        f32::MAX
    };
    let linger = longest_interval.clamp(LINGER_RANGE[0], LINGER_RANGE[1]);
    scares.0.retain_mut(|scare| {
        scare.duration -= dt;
        // Zero is reserved for a new scare of no duration, which still acts for one step.
        if scare.duration == 0.0 {
            scare.duration = -f32::MIN_POSITIVE;
        }
        scare.duration > -linger
    });
}
