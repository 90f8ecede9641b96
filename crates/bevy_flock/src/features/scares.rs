//! Sudden frights, such as a gunshot.

pub(crate) mod scare;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::{clock::Restarted, loading},
    features::scares::scare::ActiveScares,
    schedule::sets::{Part, StepAppExt},
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<ActiveScares>()
        .add_observer(scare::raise)
        .add_observer(|_: On<Restarted>, mut scares: ResMut<ActiveScares>| scares.0.clear())
        .add_step_systems(Part::Fade, fade_scares.run_if(any_scare));
    loading::load_whole::<ActiveScares>(app);
}

fn any_scare(scares: Res<ActiveScares>) -> bool {
    !scares.0.is_empty()
}

fn fade_scares(mut scares: ResMut<ActiveScares>, snapshot: Res<Snapshot>) {
    scares.0.retain_mut(|scare| {
        scare.duration -= snapshot.dt;
        scare.duration > 0.0
    });
}
