//! Sparrows, gulls and predators in 2D. Drag to pan; the cursor attracts or scares them.

use bevy::prelude::*;
use flock_examples::Viewer;

pub(crate) fn main() -> AppExit {
    Viewer::of_file("birds_2d").run(|_| {})
}
