//! Places that boids make for, or flee.

mod waypoints;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::{goal::Goal, loading},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
};

pub(crate) fn plugin(app: &mut App) {
    let pass = timed(waypoints::pass_waypoints).run_if(any_with_component::<Goal>);
    app.add_step_systems(Part::Survey, pass);
    loading::load_whole::<Goal>(app);
}
