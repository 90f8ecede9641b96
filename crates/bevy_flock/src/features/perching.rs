//! Landing, sitting and taking off.
//!
//! A *visitor* is a boid with a [`PerchVisit`]. It is kinematic: it never decides, and the motion laws
//! skip it. In each step, after the other boids have moved:
//!
//! 1. [`perches`] brings the perches up to date, and notes which places are taken.
//! 2. [`choose`] gives places to the birds whose turn it is, and alarms the visitors in danger.
//! 3. [`visit`] flies each visitor in or out, or keeps it on its place.

mod choose;
mod components;
mod in_range;
mod in_scenario;
mod perch;
mod perches;
mod predators;
mod show;
mod visit;

use bevy_app::{App, prelude::*};
use bevy_ecs::prelude::*;
pub use components::{Landed, PerchCall, PerchVisit, Perched, TookOff};
pub use in_scenario::ScenarioPerch;
pub use perch::Perch;
pub(super) use perches::Perches;
pub(super) use visit::SITTING_PITCH;

use crate::{
    boids::{clock::Restarted, loading},
    level::store::tracker::Tracked,
    saving::visitor::SavedTypeVisitor,
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, Show, StepAppExt, on_main_thread},
    },
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    let step = perches::count_down_shunning
        .pipe(perches::update_perches)
        .pipe(choose::choose_places)
        .pipe(visit::move_visitors);
    let show = (
        on_main_thread.pipe(show::copy_facing).before(Show),
        on_main_thread.pipe(show::follow_perches).pipe(show::pose_wings).after(Show),
    );
    app.insert_resource(Perches::default())
        .insert_resource(Tracked::<Perch>::default())
        .add_message::<Landed>()
        .add_message::<TookOff>()
        .add_observer(|_: On<Restarted>, mut perches: Query<&mut Perch>| {
            perches.iter_mut().for_each(|mut perch| perch.shunned = 0.0);
        })
        .add_step_systems(Part::AfterMove, timed(step).run_if(is_needed))
        .add_systems(
            PostUpdate,
            show.run_if(any_with_component::<PerchVisit>).in_set(FlockSystems::Present),
        );
    loading::load_whole::<Perch>(app);
    loading::load_as_transient::<Perched>(app);
    loading::load_as_transient::<PerchVisit>(app);
}

/// This feature's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<Perch>();
    visitor.component::<PerchCall>();
    visitor.component::<Perched>();
    visitor.component_with_entities::<PerchVisit>();
}

fn is_needed(
    perches: Query<(), With<Perch>>,
    visitors: Query<(), With<PerchVisit>>,
    (snapshot, cached): (Res<Snapshot>, Res<Perches>),
) -> bool {
    snapshot.dt > 0.0 && !(cached.is_empty() && perches.is_empty() && visitors.is_empty())
}
