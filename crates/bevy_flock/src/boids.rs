//! Boids and flocks as entities: their components and their homes.

pub(crate) mod activity;
pub(crate) mod arrivals;
pub(crate) mod boid;
pub(crate) mod clock;
pub(crate) mod detached;
pub(crate) mod disabling;
pub(crate) mod dormant;
pub(crate) mod each_boid;
pub(crate) mod flock;
pub(crate) mod frames;
pub(crate) mod goal;
pub(crate) mod kinematic;
pub(crate) mod loading;
pub(crate) mod lod;
pub(crate) mod lod_schedule;
pub(crate) mod members;
pub(crate) mod memory;
pub(crate) mod mood;
pub(crate) mod records;
pub(crate) mod roost;
pub(crate) mod start;
pub(crate) mod tables;
pub(crate) mod world_transforms;

use bevy_app::{App, prelude::*};
use bevy_ecs::prelude::*;

use crate::{
    boids::{
        arrivals::Arrivals, boid::Overrides, clock::FlockClock, flock::FlockHookState,
        lod_schedule::LodSchedule, members::Members, memory::BoidMemory, roost::FormerHome,
    },
    schedule::sets::FlockSystems,
};

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<FlockClock>()
        .init_resource::<Arrivals>()
        .insert_resource(FlockHookState::default())
        .init_resource::<Members>()
        .insert_resource(LodSchedule::default())
        .add_observer(disabling::on_disable)
        .add_observer(disabling::on_enable)
        .add_systems(Last, members::forget.run_if(members::is_listed).after(FlockSystems::Step));
    loading::add(app);
    loading::load_whole::<Overrides>(app);
    loading::load_as_transient::<BoidMemory>(app);
    loading::load_as_transient::<FormerHome>(app);
}
