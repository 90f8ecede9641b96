//! Pathfinding to goals, for the species that use routes.
//!
//! The level is covered by a [`nav_grid`], whose [`tile`]s are built on demand. A [`route`] holds
//! [`flow_field`]s over those tiles, and each boid that decides takes its [`bearing`] from a route.

mod bearing;
mod flow_field;
pub(crate) mod journey;
mod nav_grid;
mod plan;
mod route;
mod route_cache;
mod search;
mod tile;
mod tile_cache;
mod walker;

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
    // Registering fails only if goals exist already. Such goals get journeys in the first step.
    _ = app.try_register_required_components::<Goal, Journey>();
    loading::load_whole::<Journey>(app);
    app.add_message::<JourneyEnded>()
        .add_step_systems(Part::Intend, timed(sync_journeys).run_if(has_journeys))
        .add_step_systems(
            Part::Intend,
            timed(route_cache::update_routes).run_if(route_cache::is_needed),
        )
        .add_observer(|inserted: OnInsert<Goal>, mut journeys: Query<(&Goal, &mut Journey)>| {
            journeys
                .get_mut(inserted.entity)
                .into_iter()
                .for_each(|(goal, journey)| journey::track_goal(goal, journey));
        })
        .add_observer(|_: On<Restarted>, mut journeys: Query<&mut Journey, Allow<Disabled>>| {
            journeys.iter_mut().for_each(|mut journey| journey.restart());
        });
}

fn has_journeys(owners: Query<(), Or<(With<Goal>, With<Journey>)>>) -> bool {
    !owners.is_empty()
}

/// Keeps a journey beside each goal, and none elsewhere.
fn sync_journeys(
    mut changed: Query<(&Goal, &mut Journey), Changed<Goal>>,
    (missing, orphaned): (
        Query<Entity, (With<Goal>, Without<Journey>)>,
        Query<Entity, (With<Journey>, Without<Goal>)>,
    ),
    mut commands: Commands,
) {
    changed.iter_mut().for_each(|(goal, journey)| journey::track_goal(goal, journey));
    missing.iter().for_each(|owner| _ = commands.entity(owner).try_insert(Journey::default()));
    orphaned.iter().for_each(|owner| _ = commands.entity(owner).try_remove::<Journey>());
}
