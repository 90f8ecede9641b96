//! One step: copy the boids out of the ECS, perceive, steer, blend, and move them.

pub(crate) mod aim;
pub(crate) mod arrange;
pub(crate) mod blend;
pub(crate) mod budget;
pub(crate) mod catch;
pub(crate) mod context;
pub(crate) mod frames;
pub(crate) mod gather;
pub mod index;
pub(crate) mod inspection;
pub(crate) mod kin;
pub(crate) mod movement;
pub(crate) mod nearby;
pub(crate) mod perceive;
pub(crate) mod population;
pub(crate) mod schedule;
pub(crate) mod snapshot;
pub(crate) mod stagger;
pub(crate) mod steer;
pub(crate) mod surroundings;
pub(crate) mod view;
pub(crate) mod writes;
