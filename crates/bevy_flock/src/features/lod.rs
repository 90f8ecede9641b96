//! Level of detail: making the flocks that are far from every focus cheaper.

mod dormancy;
pub(crate) mod focus;
mod phases;
mod plan;
mod showing;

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
    let measure = timed(plan::measure).run_if(any_with_component::<FlockFocus>);
    let plan = timed(phases::share.pipe(plan::plan)).run_if(is_needed);
    let wake = (timed(dormancy::unshelve), timed(take_late_writes)).chain_ignore_deferred();
    let show = on_main_thread.pipe(showing::plan_moments).run_if(showing::is_needed);
    let shelve = on_main_thread.pipe(dormancy::shelve).run_if(dormancy::has_sleepers);
    app.init_resource::<DormantBoids>()
        .init_resource::<plan::Foci>()
        .init_resource::<showing::Shown>()
        .add_systems(PostUpdate, show.before(Show).in_set(FlockSystems::Present))
        .add_systems(Last, shelve.after(FlockSystems::Step))
        .add_step_systems(
            Part::BeforeGather,
            (plan, wake.run_if(dormancy::has_wakers)).chain_ignore_deferred(),
        )
        .add_step_systems(Part::AfterGather, measure);
}

/// When the last focus has gone, far flocks still have their steps to finish.
fn is_needed(
    foci: Query<(), With<FlockFocus>>,
    flocks: Query<&Flock>,
    (paces, known): (Res<LodSchedule>, Res<plan::Foci>),
) -> bool {
    let is_measured = |flock: &Flock| flock.detail.stride > 1 || flock.detail.corners.is_some();
    !(foci.is_empty() && known.0.is_empty() && paces.far.is_empty())
        || flocks.iter().any(is_measured)
}
