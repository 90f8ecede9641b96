//! Boids and flocks as entities: their components, their homes and how they spawn.

pub(crate) mod arrivals;
pub(crate) mod boid;
pub(crate) mod clock;
pub(crate) mod disabling;
pub(crate) mod each_boid;
pub(crate) mod flock;
pub(crate) mod focus;
pub(crate) mod loading;
pub(crate) mod members;
pub(crate) mod memory;
pub(crate) mod perched;
pub(crate) mod places;
pub(crate) mod placing;
pub(crate) mod records;
pub(crate) mod roost;
pub(crate) mod solids;
pub(crate) mod spawn;
pub(crate) mod start;
