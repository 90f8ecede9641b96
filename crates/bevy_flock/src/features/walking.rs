//! Features for walkers only: collisions between bodies, stopping in dead ends, and maps of their floors.

mod crowding;
pub(super) mod dead_ends;
pub(super) mod spines;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{
    level::store::Level,
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::Snapshot,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_step_systems(Part::AfterGather, timed(map_floors).run_if(may_stand_on_solids))
        .add_plugins((crowding::plugin, dead_ends::plugin));
}

fn may_stand_on_solids(snapshot: Res<Snapshot>, level: Res<Level>) -> bool {
    let mut profiles = snapshot.populations.iter().map(|population| &population.profile);
    level.has_solids()
        && (snapshot.uses.foraging
            || snapshot.uses.habitats && profiles.any(|profile| profile.habitat.has_feet()))
}

fn map_floors(level: Res<Level>, mut has_begun: Local<bool>) {
    level.map_floors(!std::mem::replace(&mut *has_begun, true));
}
