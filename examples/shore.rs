//! Gulls on a pier, herring in the bay, sheep on the hill and a rock arch. Click to scare them,
//! and Shift-click to follow one. The world is built in `src/shore/world.rs`.

use bevy::prelude::*;
use flock_examples::{Viewer, shore};

fn main() -> AppExit {
    Viewer::of_scenario(shore::scenario()).run(|app| {
        app.add_plugins((shore::world, shore::looks));
    })
}
