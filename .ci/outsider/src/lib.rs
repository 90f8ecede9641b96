//! What the two games share. With the feature `2d` or `3d` they open a window, in which the predator
//! is a bundled bird. Without, they play themselves and check the result.

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::prelude::*;

#[derive(Resource, Default)]
struct Score(u32);

/// A game in which what is caught is eaten.
pub fn game(flocks: FlockPlugin) -> App {
    let mut app = App::new();
    #[cfg(feature = "window")]
    app.add_plugins((
        DefaultPlugins,
        flocks,
        bevy_flock_render::FlockRenderPlugin::default(),
        bevy_flock_egui::FlockPanelPlugin::default(),
    ));
    #[cfg(not(feature = "window"))]
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), flocks));
    app.init_resource::<Score>().add_observer(
        |caught: On<Caught>, mut score: ResMut<Score>, mut commands: Commands| {
            score.0 += 1;
            commands.entity(caught.prey).despawn();
        },
    );
    app
}

/// Plays `app`, which spawns `boids` boids that must stay where `is_allowed` says.
pub fn play(mut app: App, boids: u32, is_allowed: fn(Vec3) -> bool) {
    if cfg!(feature = "window") {
        app.run();
        return;
    }
    app.insert_resource(TimeUpdateStrategy::FixedTimesteps(8));
    let mut positions = app.world_mut().query::<&Position>();
    for frame in 0..320 {
        app.update();
        for position in positions.iter(app.world()).filter(|_| frame > 0) {
            assert!(is_allowed(position.0), "a boid is at {}", position.0);
        }
    }
    let eaten = app.world().resource::<Score>().0;
    assert!(eaten > 0, "the predator has caught nothing in 40 s");
    assert_eq!(positions.iter(app.world()).count() as u32 + eaten, boids);
    println!("{eaten} of {boids} boids were eaten");
}
