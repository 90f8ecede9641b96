//! Pathfinding to goals, for the species that use routes.
//!
//! It has two levels. A [`nav_grid`] covers the level with [`tile`]s, which are surveyed as they are
//! needed and shared by all goals. A goal's [`route`] is a [`search`] over the tiles' portals only.
//! Within a tile, an animal goes in a straight [`line`](mod@line), or follows a [`flow_field`].
//!
//! | To see | Read |
//! |---|---|
//! | One step, and what is kept between steps | [`update`], [`state`], [`nav_map`] |
//! | How a tile is made | [`survey`], [`cells`], [`cell_graph`], [`openings`] |
//! | How an animal gets its direction and speed | [`plan`], [`bearing`], [`guide`], [`walker`] |
//! | How walkers mind whole crowds | [`herds`], [`gathering`], [`stall`], [`oncoming`] |
//! | What the game is told | [`journey`], [`arrival`], [`atlas`] |

mod arrival;
pub(super) mod atlas;
mod bearing;
mod cell_graph;
mod cells;
mod dodge;
mod flow_field;
mod gathering;
mod goal_node;
mod guide;
mod herds;
pub(crate) mod journey;
mod legacy;
mod line;
mod links;
mod nav_grid;
mod nav_map;
mod nodes;
mod oncoming;
mod openings;
mod plan;
mod route;
mod scout;
mod search;
mod shared;
mod stall;
pub(crate) mod state;
mod survey;
mod tile;
mod tiles;
mod update;
mod walker;
mod way;

use bevy_app::App;
use bevy_ecs::{entity::Entities, entity_disabling::Disabled, prelude::*};

use crate::{
    boids::{clock::Restarted, goal::Goal, loading},
    compat::OnInsert,
    features::routes::{
        journey::{Journey, JourneyEnded, JourneyStatus},
        plan::STATUS_INTERVAL,
        state::Routes,
    },
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    // Registering fails only if goals exist already. Such goals get journeys in the first step.
    _ = app.try_register_required_components::<Goal, Journey>();
    loading::load_whole::<Journey>(app);
    app.init_resource::<Routes>()
        .add_message::<JourneyEnded>()
        .add_step_systems(
            Part::Intend,
            timed(sync_journeys.pipe(end_if_target_is_gone)).run_if(has_journeys),
        )
        .add_step_systems(Part::Intend, timed(update::update_routes).run_if(update::is_needed))
        .add_observer(|inserted: OnInsert<Goal>, mut journeys: Query<(&Goal, &mut Journey)>| {
            journeys
                .get_mut(inserted.entity)
                .into_iter()
                .for_each(|(goal, journey)| journey::track_goal(goal, journey));
        })
        .add_observer(
            |_: On<Restarted>,
             mut journeys: Query<&mut Journey, Allow<Disabled>>,
             mut routes: ResMut<Routes>| {
                *routes = Routes::default();
                journeys.iter_mut().for_each(|mut journey| journey.restart());
            },
        );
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

fn end_if_target_is_gone(
    mut journeys: Query<(Entity, &mut Journey)>,
    (entities, snapshot): (&Entities, Res<Snapshot>),
    (mut messages, mut commands): (MessageWriter<JourneyEnded>, Commands),
) {
    if !snapshot.step.is_multiple_of(STATUS_INTERVAL) {
        return;
    }
    for (owner, journey) in &mut journeys {
        if journey.target.is_some_and(|target| entities.get_spawned(target).is_err()) {
            Journey::set_status(
                (owner, journey),
                JourneyStatus::TargetGone,
                (&mut messages, &mut commands),
            );
        }
    }
}
