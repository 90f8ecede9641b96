//! Showing the boids in each frame: interpolated transforms and wing poses.

pub(crate) mod facing;
pub(crate) mod interpolation;
pub(crate) mod rotations;
pub(crate) mod transform;
pub(crate) mod wingbeat;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::boid::Species,
    gather::writes,
    present::interpolation::Interpolations,
    schedule::sets::{Show, on_main_thread},
};

pub(crate) fn plugin(app: &mut App) {
    let show = on_main_thread
        .pipe(writes::take_writes)
        .pipe(interpolation::plan)
        .pipe(transform::present)
        .pipe(wingbeat::beat);
    app.insert_resource(Interpolations::default())
        .add_systems(PostUpdate, show.run_if(any_with_component::<Species>).in_set(Show));
}
