//! The first stage: copies the boids from the ECS to the snapshot, and builds a spatial index for
//! each species.

mod build_indexes;
mod contexts;
pub(crate) mod copy;
pub(crate) mod names;
pub(crate) mod neighbour_index;
mod overrides;
pub(crate) mod writes;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    gather::neighbour_index::IndexFactory,
    level::store::sources,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    let begin = writes::take_writes.pipe(sources::refresh_level).pipe(sources::note_motion);
    app.init_resource::<IndexFactory>()
        .insert_resource(Snapshot::default())
        .add_step_systems(Part::Begin, timed(begin.pipe(copy::begin)))
        .add_step_systems(Part::Gather, timed(copy::gather.pipe(build_indexes::build_indexes)));
}
