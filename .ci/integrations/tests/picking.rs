use bevy::{
    camera::{RenderTargetInfo, visibility::RenderLayers},
    input::{ButtonState, InputPlugin, mouse::MouseButtonInput},
    prelude::*,
    window::{PrimaryWindow, WindowEvent},
};
use bevy_flock::full_prelude::*;
use bevy_picking::{DefaultPickingPlugins, prelude::*};

use crate::{Play, app, recipes};

/// An app with a window and a camera that looks along -Z, and a paused clock.
fn game(mut projection: Projection) -> App {
    let mut app = app(|app| {
        app.add_plugins((
            InputPlugin,
            WindowPlugin::default(),
            DefaultPickingPlugins,
            FlockPlugin::default(),
        ));
        app.add_plugins(recipes::click_an_animal::plugin)
            .configure_sets(FixedUpdate, FlockSystems::Step.run_if(|| false));
    });
    // The renderer would work these out.
    let mut camera = Camera::default();
    projection.update(1280.0, 720.0);
    camera.computed.clip_from_view = projection.get_clip_from_view();
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: uvec2(1280, 720), scale_factor: 1.0 });
    app.spawn((camera.clone(), Camera3d::default(), projection));
    // A menu's camera, which has the first say and looks at a bird behind the other.
    app.spawn((Camera { order: 1, ..camera }, Camera2d, Transform::from_xyz(0.0, 0.0, 40.0)));
    app
}

/// Clicks this many pixels to the right of the window's middle.
fn click(app: &mut App, right: f32) {
    let window = app.once(|window: Single<Entity, With<PrimaryWindow>>| *window);
    let moved = CursorMoved { window, position: vec2(640.0 + right, 360.0), delta: None };
    let button = |state| MouseButtonInput { button: MouseButton::Left, state, window }.into();
    for event in
        [WindowEvent::from(moved), button(ButtonState::Pressed), button(ButtonState::Released)]
    {
        app.frames(2).world_mut().write_message(event);
    }
    app.frames(2);
}

#[test]
fn a_click_goes_to_the_nearest_animal_that_is_shown_and_pickable() {
    for projection in
        [Projection::default(), Projection::Orthographic(OrthographicProjection::default_3d())]
    {
        let mut app = game(projection);
        let sparrow = app.species(SpeciesProfile::sparrow());
        let hidden = app.spawn((Flock::new(sparrow.clone(), 0), Visibility::Hidden));
        let hidden_roost = app.frames(1).spawn((Roost::default(), Visibility::Hidden));
        let bird = |z: f32| (Species(sparrow.clone()), Transform::from_xyz(0.0, 0.0, z));
        let birds = [
            app.spawn((bird(-150.0), Home(hidden))),
            app.spawn((bird(-160.0), RenderLayers::layer(3))),
            app.spawn((bird(-170.0), Pickable::IGNORE)),
            app.spawn(bird(30.0)),
            app.spawn(bird(-200.0)),
            app.spawn((bird(-180.0), Home(hidden_roost))),
        ];
        let dead = |app: &App| birds.map(|bird| u8::from(app.world().get::<Dead>(bird).is_some()));
        click(&mut app, 12.0);
        assert_eq!(dead(&app), [0; 6]);
        click(&mut app, 0.0);
        assert_eq!(dead(&app), [0, 0, 0, 0, 0, 1]);
        app.world_mut().despawn(birds[5]);
        click(&mut app, 6.0);
        assert_eq!(dead(&app)[..5], [0, 0, 0, 0, 1]);
    }
}
