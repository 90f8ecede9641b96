//! Making the flocks that are far from every focus cheaper.

pub(crate) mod detail;
pub(crate) mod focus;
pub(crate) mod paces;
mod phases;
pub(crate) mod plan;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::flock::Flock,
    distance::{focus::FlockFocus, paces::Paces},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
};

pub(crate) fn plugin(app: &mut App) {
    let measure = timed(plan::measure).run_if(any_with_component::<FlockFocus>);
    app.init_resource::<Paces>()
        .add_step_systems(Part::Pace, timed(phases::share.pipe(plan::plan)).run_if(is_needed))
        .add_step_systems(Part::Survey, measure);
}

/// When the last focus has gone, far flocks still have their steps to finish.
fn is_needed(foci: Query<(), With<FlockFocus>>, flocks: Query<&Flock>, paces: Res<Paces>) -> bool {
    let is_measured = |flock: &Flock| flock.detail.stride > 1 || flock.detail.corners.is_some();
    !(foci.is_empty() && paces.foci.is_empty() && paces.far.is_empty())
        || flocks.iter().any(is_measured)
}
