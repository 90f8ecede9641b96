//! The routes that release 33a57dd saved in each `Journey`. They are read so that such a save opens
//! whole, and dropped in its first step. The animals then find their routes again.

use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::{profile::rules::habitat::Habitat, space::settings::Space};

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
pub(super) struct Route {
    lattice: Lattice,
    goal: Vec3,
    origin: (u64, u64),
    used: (u64, Vec3),
    waiting: Vec<Vec3>,
    is_overtaxed: bool,
    turns: u32,
    searches: Vec<Search>,
    scout: Option<Scout>,
}

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
struct Lattice {
    cell: f32,
    height: Option<f32>,
    has_feet: bool,
    space: Space,
    habitat: Habitat,
}

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
struct Search {
    from: Vec3,
    legs: Vec<(Vec3, u32)>,
    fingerprint: u64,
}

#[derive(Reflect, Clone)]
#[type_path = "bevy_flock"]
struct Scout {
    search: Search,
    nearest: Vec3,
    idle: u32,
}
