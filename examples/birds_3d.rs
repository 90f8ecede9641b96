//! Sparrows, gulls and predators in 3D, and a wire to sit on. Drag to orbit, and click a bird to follow it.

use bevy::prelude::*;
use flock_examples::Viewer;

pub(crate) fn main() -> AppExit {
    Viewer::of_file("birds_3d").run(|app| {
        app.add_plugins(flock_examples::wire::plugin);
    })
}
