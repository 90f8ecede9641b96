//! Finding the way to goals, for the species that do.
//!
//! The level is cut into [`tile`]s when they are needed. A [`route`] holds [`flow_field`]s of distances
//! over those, and each boid that decides takes its [`bearing`] from one.

mod bearing;
mod flow_field;
mod gait;
pub(crate) mod journey;
mod nav_grid;
mod plan;
mod route;
mod route_cache;
mod search;
mod tile;
mod tile_cache;

use bevy_app::App;
use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use crate::{
    boids::{clock::Restarted, goal::Goal, loading},
    compat::OnInsert,
    features::routes::journey::{Journey, JourneyEnded},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
};

pub(crate) fn plugin(app: &mut App) {
    // It fails only if there are goals already. Those get their journeys in the first step.
    _ = app.try_register_required_components::<Goal, Journey>();
    loading::load_whole::<Journey>(app);
    app.add_message::<JourneyEnded>()
        .add_step_systems(Part::Intend, timed(keep_up).run_if(has_journeys))
        .add_step_systems(
            Part::Intend,
            timed(route_cache::find_ways).run_if(route_cache::is_needed),
        )
        .add_observer(|inserted: OnInsert<Goal>, mut all: Query<(&Goal, &mut Journey)>| {
            all.get_mut(inserted.entity)
                .into_iter()
                .for_each(|(goal, own)| journey::follow(goal, own));
        })
        .add_observer(|_: On<Restarted>, mut all: Query<&mut Journey, Allow<Disabled>>| {
            all.iter_mut().for_each(|mut own| own.restart());
        });
}

fn has_journeys(owners: Query<(), Or<(With<Goal>, With<Journey>)>>) -> bool {
    !owners.is_empty()
}

/// Keeps a journey beside each goal, and none elsewhere.
fn keep_up(
    mut changed: Query<(&Goal, &mut Journey), Changed<Goal>>,
    (lacking, ended): (
        Query<Entity, (With<Goal>, Without<Journey>)>,
        Query<Entity, (With<Journey>, Without<Goal>)>,
    ),
    mut commands: Commands,
) {
    changed.iter_mut().for_each(|(goal, own)| journey::follow(goal, own));
    lacking.iter().for_each(|own| _ = commands.entity(own).try_insert(Journey::default()));
    ended.iter().for_each(|own| _ = commands.entity(own).try_remove::<Journey>());
}
