//! The built-in rules and their settings, which are fields of [`SpeciesProfile`].
//!
//! In the formulas, `v` is a boid's velocity and `f` its heading. For a neighbour `j`, `d` is the
//! offset to it, `r` the distance and `u = d / r`. An empty sum or mean is zero. A result times its
//! [`Weight`] is a force.

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::intent::RuleGroup;

mod alignment;
mod avoid;
mod bias;
mod cohesion;
mod cruise;
pub(crate) mod flee;
mod goal;
mod habitat;
mod height;
mod level_flight;
mod memory;
mod noise;
mod obstacles;
mod rally;
pub(crate) mod roost;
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
    formation::Formation,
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
    swarm::Swarm,
    walls::Walls,
};
use crate::{
    profile::{SpeciesProfile, weight::Weight},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    steer::{Rule, add_rule_system, register},
};

pub(crate) fn plugin(app: &mut App) {
    register_all(app.world_mut());

    // The six rules of the classic model. They have no order and no conflict, so they run in
    // parallel.
    add_rule_system::<Separation, _>(app, separation::separation);
    add_rule_system::<Cohesion, _>(app, cohesion::cohesion);
    add_rule_system::<Alignment, _>(app, alignment::alignment);
    add_rule_system::<Roosting, _>(app, roost::roost);
    add_rule_system::<Cruise, _>(app, cruise::cruise);
    add_rule_system::<Flee, _>(app, flee::flee.run_if(flee::is_needed));

    // These run in parallel with them. So do the rules that features add, such as hunt.
    add_rule_system::<Height, _>(app, height::height);
    add_rule_system::<LevelFlight, _>(app, level_flight::level_flight);
    add_rule_system::<Avoid, _>(app, avoid::avoid.run_if(avoid::is_needed));
    add_rule_system::<Bias, _>(app, bias::bias);
    add_rule_system::<Noise, _>(app, noise::noise);
    add_rule_system::<Goals, _>(app, goal::goal.run_if(goal::is_needed));
    add_rule_system::<Obstacles, _>(app, obstacles::obstacles.run_if(obstacles::is_needed));
    add_rule_system::<Walls, _>(app, walls::walls.run_if(walls::is_needed));
    add_rule_system::<Habitat, _>(app, habitat::habitat.run_if(habitat::is_needed));

    app.add_plugins(memory::plugin)
        .add_step_systems(Part::LoadMemory, timed(rally::find_directions).run_if(rally::is_used));
}

/// Implements [`Rule`] for each settings type, named after the type's field in a species.
macro_rules! built_in {
    ($($field:ident: $settings:ident in $group:ident $(, shifts if $shifts:path)?;)*) => {
        $(impl Rule for $settings {
            const NAME: &str = stringify!($field);

            fn weight(profile: &SpeciesProfile) -> Weight {
                profile.$field.weight
            }

            $(fn is_shift(profile: &SpeciesProfile) -> bool {
                $shifts(&profile.$field)
            })?
        })*

        fn register_all(world: &mut World) {
            debug_assert_eq!(SpeciesProfile::BUILT_IN_RULES, [$(stringify!($field)),*]);
            $(register::<$settings>(world, RuleGroup::$group);)*
        }
    };
}

// In the order in which they are blended.
built_in! {
    separation: Separation in Flocking;
    cohesion: Cohesion in Flocking;
    alignment: Alignment in Flocking;
    cruise: Cruise in Cruise;
    roost: Roosting in Roost;
    height: Height in Height;
    level_flight: LevelFlight in LevelFlight;
    flee: Flee in Urges;
    hunt: Hunt in Hunt;
    avoid: Avoid in Swerves;
    obstacles: Obstacles in Obstacles;
    walls: Walls in Walls;
    goal: Goals in Urges;
    scare: Scares in Urges;
    bias: Bias in Flocking;
    noise: Noise in Flocking, shifts if Noise::is_scatter;
    habitat: Habitat in Habitat;
    alarm: Alarm in Swerves;
    formation: Formation in Flocking;
    swarm: Swarm in Flocking;
}
