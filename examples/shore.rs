//! Gulls on a pier, herring and a shark in the bay, sheep on the hill and a rock arch. Click to scare
//! them, and Shift-click to follow one. All but the boat is in `assets/scenarios/shore.scenario.ron`.

use bevy::prelude::*;
use flock_examples::{Viewer, shore};

pub(crate) fn main() -> AppExit {
    Viewer::of_file("shore").run(|app| {
        app.add_plugins((shore::boat, shore::looks));
    })
}
