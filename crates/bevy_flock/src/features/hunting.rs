//! Chasing prey, catching it, and resting afterwards.

mod attack;
pub(crate) mod catch;
mod hunt;
pub(crate) mod resting;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    boids::loading,
    features::hunting::{catch::Caught, resting::Resting},
    profile::rules::hunt::Hunt,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    steer::add_rule_system,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_message::<Caught>()
        .add_step_systems(Part::Intend, timed(attack::plan_attacks).run_if(attack::is_needed))
        .add_step_systems(Part::AfterMove, timed(catch::catch_prey).run_if(catch::any_hunter));
    add_rule_system::<Hunt, _>(app, hunt::hunt);
    loading::load_as_transient::<Resting>(app);
}
