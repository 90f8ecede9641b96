//! Features for walkers only: collisions between bodies, and stopping in dead ends.

mod crowding;
pub(super) mod dead_ends;
pub(super) mod spines;

use bevy_app::App;

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((crowding::plugin, dead_ends::plugin));
}
