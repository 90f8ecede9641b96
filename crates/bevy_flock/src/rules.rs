//! The built-in rules and their settings, which are fields of [`SpeciesProfile`].
//!
//! In the formulas, `v` is a boid's velocity and `f` its heading. For a neighbour `j`, `d` is the
//! offset to it, `r` the distance and `u = d / r`. An empty sum or mean is zero. A result times its
//! [`Weight`] is a force.

use bevy_app::App;

mod alarm;
mod alignment;
mod avoid;
mod bias;
mod cohesion;
mod cruise;
mod flee;
mod goal;
mod habitat;
mod height;
mod hunt;
mod level_flight;
pub(crate) mod memory;
mod noise;
mod obstacles;
mod roost;
mod scare;
mod separation;
mod walls;

pub use alarm::Alarm;
pub use alignment::{Alignment, AlignmentLaw};
pub use avoid::Avoid;
pub use bias::Bias;
pub use cohesion::{Cohesion, CohesionLaw};
pub use cruise::Cruise;
pub use flee::Flee;
pub use goal::Goals;
pub use habitat::Habitat;
pub use height::Height;
pub use hunt::{Hunt, HuntLaw};
pub use level_flight::LevelFlight;
pub use noise::{Noise, NoiseLaw};
pub use obstacles::Obstacles;
pub use roost::{RoostLaw, Roosting};
pub use scare::Scares;
pub use separation::{Separation, SeparationLaw};
pub use walls::Walls;

pub use crate::world::land::Medium;
use crate::{
    profile::{SpeciesProfile, weight::Weight},
    step::steer::{FlockRuleAppExt, Rule},
};

/// Makes each settings type the [`Rule`] that is named after its field and its module.
macro_rules! built_in {
    ($($field:ident: $settings:ident $(if $condition:path)? $(, shifts if $shifts:path)?;)*) => {
        pub(crate) const NAMES: &[&str] = &[$(stringify!($field)),*];

        $(impl Rule for $settings {
            const NAME: &str = stringify!($field);

            fn weight(profile: &SpeciesProfile) -> Weight {
                profile.$field.weight
            }

            $(fn is_shift(profile: &SpeciesProfile) -> bool {
                $shifts(&profile.$field)
            })?
        })*

        pub(crate) fn add_all(app: &mut App) {
            use bevy_ecs::schedule::IntoScheduleConfigs;
            $(app.add_flock_rule::<$settings, _>($field::$field$(.run_if($condition))?);)*
        }
    };
}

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
