//! Twenty thousand starlings and a falcon, at dusk.

use bevy::prelude::*;
use flock_examples::{Sky, Viewer};

pub(crate) fn main() -> AppExit {
    Viewer::of_file("murmuration").run(|app| {
        app.insert_resource(Sky::DUSK);
    })
}
