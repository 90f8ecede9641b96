//! Sparrows, gulls and predators in 3D. Drag to orbit, and click a bird to follow it.

use bevy::prelude::*;
use flock_examples::Viewer;

fn main() -> AppExit {
    Viewer::of_file("birds_3d").run(|_| {})
}
