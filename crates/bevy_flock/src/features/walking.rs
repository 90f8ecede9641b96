//! What only walkers need: bodies that keep apart, and the sense to stop in a dead end.

mod crowding;
mod dead_ends;

use bevy_app::App;

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((crowding::plugin, dead_ends::plugin));
}
