//! The panel stays in view, in one context, whatever becomes of the cameras.

use bevy::{camera::RenderTarget, ecs::entity_disabling::Disabled, prelude::*};
use bevy_egui::{EguiManagedTextures, PrimaryEguiContext, input::WindowToEguiContextMap};

use crate::game::{Game, camera};

/// Checks that this camera alone has the primary context, with its font and the window's input.
#[track_caller]
fn assert_panel_is_on(game: &mut Game, camera: Entity) {
    game.settle();
    let world = game.world();
    let mut holders = world.query_filtered::<Entity, (With<PrimaryEguiContext>, Allow<Disabled>)>();
    assert_eq!(holders.iter(world).collect::<Vec<_>>(), [camera]);
    assert!(world.resource::<EguiManagedTextures>().contains_key(&(camera, 0)));
    assert!(world.resource::<WindowToEguiContextMap>().context_to_window.contains_key(&camera));
    game.assert_shows("Restart");
}

fn with_two_cameras() -> (Game, [Entity; 2]) {
    let mut game = Game::without_camera();
    let cameras = [0, 1].map(|order| game.spawn(Camera { order, ..camera() }));
    assert_panel_is_on(&mut game, cameras[0]);
    (game, cameras)
}

#[test]
fn the_panel_leaves_an_inactive_camera_and_comes_back() {
    let (mut game, [first, second]) = with_two_cameras();
    for (is_active, holder) in [(false, second), (true, first), (false, second)] {
        game.world().get_mut::<Camera>(first).unwrap().is_active = is_active;
        assert_panel_is_on(&mut game, holder);
    }
}

#[test]
fn a_camera_can_be_disabled_and_enabled_again() {
    let (mut game, [first, second]) = with_two_cameras();
    game.world().entity_mut(first).insert(Disabled);
    game.settle();
    game.world().entity_mut(first).remove::<Disabled>();
    assert_panel_is_on(&mut game, first);
    game.world().entity_mut(first).insert(Disabled);
    assert_panel_is_on(&mut game, second);
}

#[test]
fn after_a_despawn_the_panel_waits_for_a_camera_that_draws_to_a_window() {
    let mut game = Game::without_camera();
    let first = game.spawn(camera());
    game.spawn(Camera { is_active: false, ..camera() });
    game.spawn((camera(), RenderTarget::Image(Handle::<Image>::default().into())));
    game.world().despawn(first);
    game.settle();
    let next = game.spawn(camera());
    assert_panel_is_on(&mut game, next);
}

#[test]
fn the_panel_gives_way_to_a_context_that_the_game_places() {
    let (mut game, [first, _]) = with_two_cameras();
    game.world().despawn(first);
    game.settle();
    game.app.add_systems(
        Update,
        (|mut commands: Commands| {
            commands.spawn((camera(), PrimaryEguiContext, Name::new("own")));
        })
        .run_if(run_once),
    );
    game.settle();
    let world = game.world();
    let own = world.query_filtered::<Entity, (With<Camera>, With<Name>)>().single(world).unwrap();
    assert_panel_is_on(&mut game, own);
}

#[test]
fn the_game_s_own_context_stays_where_it_is() {
    let mut game = Game::without_camera();
    let own = game.spawn((camera(), PrimaryEguiContext));
    game.spawn(camera());
    game.world().get_mut::<Camera>(own).unwrap().is_active = false;
    assert_panel_is_on(&mut game, own);
    game.world().entity_mut(own).insert(Disabled);
    game.settle();
    game.world().entity_mut(own).remove::<Disabled>();
    assert_panel_is_on(&mut game, own);
}
