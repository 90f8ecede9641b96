//! The built-in rules and their settings, which are fields of [`SpeciesProfile`].
//!
//! In the formulas, `v` is a boid's velocity and `f` its heading. For a neighbour `j`, `d` is the
//! offset to it, `r` the distance and `u = d / r`. An empty sum or mean is zero. A result times its
//! [`Weight`] is a force.

use bevy_app::App;
use bevy_ecs::prelude::*;
use fearless_simd::Simd;

mod alarm;
mod alignment;
mod avoid;
mod bias;
mod cohesion;
mod cruise;
mod fear;
mod flee;
mod goal;
mod habitat;
mod height;
mod hemmed;
mod hunt;
mod level_flight;
mod memory;
mod noise;
mod obstacles;
mod pass;
mod rally;
mod roost;
mod scare;
mod separation;
mod spacing;
mod walls;

pub use crate::profile::rules::{
    alarm::Alarm,
    alignment::{Alignment, AlignmentLaw},
    avoid::Avoid,
    bias::Bias,
    cohesion::{Cohesion, CohesionLaw},
    cruise::Cruise,
    flee::Flee,
    goal::{GoalLaw, Goals},
    habitat::{Habitat, Medium},
    height::Height,
    hunt::{Hunt, HuntLaw},
    level_flight::LevelFlight,
    noise::{Noise, NoiseLaw},
    obstacles::Obstacles,
    roost::{RoostLaw, Roosting},
    scare::Scares,
    separation::{Separation, SeparationLaw},
    walls::Walls,
};
use crate::{
    profile::{SpeciesProfile, weight::Weight},
    rules::pass::Formulas,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    steer::{
        Rule,
        block::{Block, Scene},
        output::BUILT_IN,
        register,
    },
};

/// Makes each settings type the [`Rule`] that is named after its field and its module.
macro_rules! built_in {
    ($($field:ident: $settings:ident $(if $condition:path)? $(, shifts if $shifts:path)?;)*) => {
        $(impl Rule for $settings {
            const NAME: &str = stringify!($field);

            fn weight(profile: &SpeciesProfile) -> Weight {
                profile.$field.weight
            }

            $(fn is_shift(profile: &SpeciesProfile) -> bool {
                $shifts(&profile.$field)
            })?
        })*

        fn add_all(app: &mut App) {
            debug_assert_eq!(SpeciesProfile::BUILT_IN_RULES, [$(stringify!($field)),*]);
            $(register::<$settings>(app.world_mut());)*
        }

        impl Formulas for BuiltIn {
            fn apply(scene: Scene) -> [bool; BUILT_IN] {
                [$(true $(&& $condition(scene))?),*]
            }

            fn table<S: Simd>() -> [pass::Formula<S>; BUILT_IN] {
                [$(|boids: &Block<S>, result| {
                    boids.simd.vectorize(#[inline(always)] || *result = $field::$field(boids).store())
                }),*]
            }
        }
    };
}

struct BuiltIn;

built_in! {
    separation: Separation;
    cohesion: Cohesion;
    alignment: Alignment;
    cruise: Cruise;
    roost: Roosting;
    height: Height;
    level_flight: LevelFlight;
    flee: Flee if flee::any;
    hunt: Hunt;
    avoid: Avoid if avoid::any;
    obstacles: Obstacles if obstacles::any;
    walls: Walls if walls::any;
    goal: Goals if goal::any;
    scare: Scares if scare::any;
    bias: Bias;
    noise: Noise, shifts if Noise::is_scatter;
    habitat: Habitat if habitat::any;
    alarm: Alarm;
}

pub(crate) fn plugin(app: &mut App) {
    add_all(app);
    let recall = timed(memory::recall).run_if(memory::is_used);
    app.add_step_systems(
        Part::Recall,
        (recall, timed(rally::find_ways).run_if(rally::is_used)).chain(),
    )
    .add_step_systems(Part::Steer, timed(pass::steer::<BuiltIn>))
    .add_step_systems(Part::Remember, timed(memory::introduce).run_if(memory::has_newcomers))
    .init_resource::<memory::Newcomers>();
}
