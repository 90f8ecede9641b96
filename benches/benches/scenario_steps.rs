//! The median step of three shipped scenarios at 100,000 boids, in milliseconds.
//!
//! `benches/against_release` builds this file with the last release too, so it uses only that
//! release's API.

use bevy_flock::FlockPlugin;
use flock_benches::{
    ours,
    timing::{median, milliseconds},
};

#[path = "../src/enlarged.rs"]
mod enlarged;

fn main() {
    for name in ["birds_3d", "murmuration", "roost"] {
        let (mut app, scenario) =
            (ours::empty_app(FlockPlugin::default()), enlarged::enlarged(name, 100_000));
        scenario.start(app.world_mut()).unwrap();
        // One second, in which adaptive radii settle.
        (0..scenario.step_rate as u32).for_each(|_| app.update());
        println!("{name} {:.2}", median((0..61).map(|_| milliseconds(|| app.update()))));
    }
}
