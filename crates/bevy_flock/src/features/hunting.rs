//! Catching prey, and resting afterwards. The chase is the rule `hunt`.

pub(crate) mod catch;
pub(crate) mod resting;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::loading,
    features::hunting::{catch::Caught, resting::Resting},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
};

pub(crate) fn plugin(app: &mut App) {
    app.add_message::<Caught>()
        .add_step_systems(Part::Catch, timed(catch::catch_prey).run_if(catch::any_hunter));
    loading::load_as_passing_state::<Resting>(app);
}
