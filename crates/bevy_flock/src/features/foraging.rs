//! Birds on the ground and on water.
//!
//! A *forager* is a boid with a [`GroundVisit`]. It is kinematic, as a bird on a perch is. A flock's
//! *haunt* is the place that its foragers keep to for a while.
//!
//! | To see | Read |
//! |---|---|
//! | One step | [`step`] |
//! | What a step reads, and the haunts | [`scene`], [`crowd`] |
//! | Who comes down, and where | [`alight`] |
//! | Flying in and out | [`flight`] |
//! | What a bird does while it is down | [`decide`], [`walk`] |

mod alight;
mod components;
mod crowd;
mod decide;
mod flight;
mod forager;
mod scene;
mod step;
mod walk;

use bevy_app::{App, PostUpdate};
use bevy_ecs::prelude::*;
pub(super) use components::{Circling, GroundVisit};
pub(super) use walk::{PECKING_PITCH, WALKING_PITCH};

use crate::{
    boids::{
        activity::Activity,
        boid::{Species, Velocity},
        dormant::Awake,
        kinematic::Kinematic,
        loading,
        roost::Home,
    },
    present::{interpolation::Interpolations, wingbeat::Wingbeat},
    saving::visitor::SavedTypeVisitor,
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, Show, StepAppExt, on_main_thread},
    },
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    let show = (
        on_main_thread.pipe(copy_facing).before(Show),
        on_main_thread.pipe(pose_wings).after(Show),
    );
    app.add_step_systems(Part::AfterMove, timed(step::forage).run_if(is_needed)).add_systems(
        PostUpdate,
        show.run_if(any_with_component::<GroundVisit>).in_set(FlockSystems::Present),
    );
    loading::load_as_transient::<GroundVisit>(app);
    loading::load_as_transient::<Circling>(app);
}

/// This feature's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<Circling>();
    visitor.component::<GroundVisit>();
}

fn is_needed(foragers: Query<(), With<GroundVisit>>, snapshot: Res<Snapshot>) -> bool {
    snapshot.dt > 0.0 && (snapshot.uses.foraging || !foragers.is_empty())
}

fn copy_facing(mut foragers: Query<(&GroundVisit, &mut Kinematic), Awake>) {
    for (visit, mut kinematic) in &mut foragers {
        kinematic.facing = visit.facing;
    }
}

/// Turns the pose of flight into that of a landing, a walk or a take-off.
fn pose_wings(
    mut foragers: Query<
        (&GroundVisit, &Activity, &Species, &Velocity, &mut Wingbeat, Option<&Home>),
        Awake,
    >,
    (interpolations, snapshot): (Res<Interpolations>, Res<Snapshot>),
) {
    for (visit, &activity, species, velocity, mut wings, home) in &mut foragers {
        let Some(moment) = interpolations.of(home.map(|home| home.0)) else { continue };
        wings.adapt_to(activity, visit.flare, moment.since);
        if let Some(&population) = snapshot.by_species.get(&(species.0.id(), true)) {
            let speed = snapshot.geometry.metres(velocity.0).length();
            wings.stride(speed, &snapshot.populations[population].profile, moment.since);
        }
    }
}
