//! Level of detail (LOD): flocks that are far from every focus step less often, or sleep.

mod dormancy;
pub(crate) mod focus;
mod phases;
mod plan;
mod presentation;

use bevy_app::{App, prelude::*};
use bevy_ecs::prelude::*;

use crate::{
    boids::{flock::Flock, lod_schedule::LodSchedule},
    features::lod::{dormancy::DormantBoids, focus::FlockFocus},
    gather::writes::take_late_writes,
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, Show, StepAppExt, on_main_thread},
    },
};

pub(crate) fn plugin(app: &mut App) {
    let measure = timed(plan::measure_bounds).run_if(any_with_component::<FlockFocus>);
    let plan = timed(phases::share_phases.pipe(plan::plan_strides)).run_if(is_needed);
    let wake = (timed(dormancy::wake_boids), timed(take_late_writes)).chain_ignore_deferred();
    let show = on_main_thread.pipe(presentation::plan_moments).run_if(presentation::is_needed);
    let make_dormant =
        on_main_thread.pipe(dormancy::make_dormant).run_if(dormancy::is_any_flock_asleep);
    app.insert_resource(DormantBoids::default())
        .insert_resource(plan::Foci::default())
        .insert_resource(presentation::PresentTimers::default())
        .add_systems(PostUpdate, show.before(Show).in_set(FlockSystems::Present))
        .add_systems(Last, make_dormant.after(FlockSystems::Step))
        .add_step_systems(
            Part::BeforeGather,
            (plan, wake.run_if(dormancy::is_any_flock_waking)).chain_ignore_deferred(),
        )
        .add_step_systems(Part::AfterGather, measure);
}

/// When the last focus has gone, far flocks still have their steps to finish.
fn is_needed(
    foci: Query<(), With<FlockFocus>>,
    flocks: Query<&Flock>,
    (lod_schedule, last_foci): (Res<LodSchedule>, Res<plan::Foci>),
) -> bool {
    let has_lod_state = |flock: &Flock| flock.detail.stride > 1 || flock.detail.corners.is_some();
    !(foci.is_empty() && last_foci.0.is_empty() && lod_schedule.far.is_empty())
        || flocks.iter().any(has_lod_state)
}
