//! Flocks spread far and wide, with ten of them near the player.

use bevy::prelude::*;
use bevy_flock::prelude::*;

use crate::{ours, timing::mean_race};

/// Flocks of 500 sparrows. Ten are round the origin, and the rest 300 m apart on a square grid with
/// this many along each side.
fn app(flocks: u32, side: u32, prepare: fn(&mut World)) -> App {
    let mut app = ours::empty_app(FlockPlugin::default());
    let world = app.world_mut();
    let sparrow = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::sparrow());
    let near = (0..10).map(|flock| Vec2::from_angle(flock as f32 * 0.628) * 70.0);
    let middle = (side - 1) as f32 / 2.0;
    let grid = (0..flocks - 10)
        .map(|flock| (uvec2(flock % side, flock / side).as_vec2() - middle) * 300.0);
    for home in near.chain(grid) {
        world.spawn((Flock::new(sparrow.clone(), 500), Transform::from_xyz(home.x, 0.0, home.y)));
    }
    prepare(world);
    (0..300).for_each(|_| app.update());
    app
}

fn add_focus(world: &mut World) {
    world.spawn((FlockFocus, Transform::from_xyz(0.0, 2.0, 0.0)));
}

/// The mean time of a step of 200 flocks with no focus, and with one, in milliseconds.
pub fn without_and_with_a_focus() -> [f64; 2] {
    mean_race(256, [app(200, 14, |_| {}), app(200, 14, add_focus)])
}

/// The mean time of a step of 200 flocks and of 2,000, in milliseconds. The flocks that are 1 km
/// from the focus sleep.
pub fn small_and_large() -> [f64; 2] {
    let prepare = |world: &mut World| {
        add_focus(world);
        world.resource_mut::<FlockSettings>().sleep_radius = Some(1000.0);
    };
    mean_race(256, [app(200, 14, prepare), app(2000, 44, prepare)])
}
