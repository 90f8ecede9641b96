//! A click on an animal.

use bevy::prelude::*;
use bevy_egui::egui::pos2;
use bevy_flock::{Mood, prelude::*};
use bevy_flock_egui::FlockPanel;

use crate::game::{Game, camera};

/// Two sheep in view of a camera that looks down, at 10 pixels a metre. The first is at (600, 1000).
fn pasture() -> (Game, [Entity; 2]) {
    let (mut game, mut camera) = (Game::without_camera(), camera());
    camera.computed.clip_from_view = Mat4::orthographic_rh(-40.0, 40.0, -100.0, 100.0, 100.0, 0.0);
    let above = Transform::from_xyz(0.0, 50.0, 0.0).looking_to(Vec3::NEG_Y, Vec3::NEG_Z);
    game.spawn((camera, GlobalTransform::from(above)));
    let species = Species(game.add(SpeciesProfile::sheep()));
    let sheep = [0.0, 20.0].map(|z| game.spawn((species.clone(), Position(vec3(20.0, 0.0, z)))));
    (game, sheep)
}

fn inspected(game: &mut Game) -> Vec<Entity> {
    let world = game.world();
    world.query_filtered::<Entity, With<Inspection>>().iter(world).collect()
}

#[test]
fn it_shows_the_animal_s_mood_route_and_rules() {
    let (mut game, [first, second]) = pasture();
    game.click_at(pos2(605.0, 1004.0));
    assert_eq!(inspected(&mut game), [first]);
    assert!(game.shows("One sheep") && game.shows("calm") && game.shows("it has no goal"));
    game.world().entity_mut(first).insert((Mood::Afraid, Goal::point(Vec3::ZERO)));
    (0..6).for_each(|_| game.settle());
    assert!(game.shows("afraid") && game.shows("goal"));
    game.assert_shows("under way");

    game.click_at(pos2(600.0, 1200.0));
    assert_eq!(inspected(&mut game), [second]);
    game.click("Restart");
    assert_eq!(inspected(&mut game), [second], "a click in the panel picks nothing");
    game.click_at(pos2(600.0, 1600.0));
    assert!(inspected(&mut game).is_empty() && !game.shows("One sheep"));
}

#[test]
fn the_game_s_own_pick_is_left_alone_and_the_panel_s_goes_with_the_panel() {
    let (mut game, [first, second]) = pasture();
    game.world().entity_mut(second).insert(Inspection::default());
    game.click_at(pos2(600.0, 1000.0));
    assert_eq!(inspected(&mut game), [second]);
    game.world().entity_mut(second).remove::<Inspection>();
    game.click_at(pos2(600.0, 1000.0));
    assert_eq!(inspected(&mut game), [first]);
    game.world().resource_mut::<FlockPanel>().visible = false;
    game.settle();
    assert_eq!(inspected(&mut game), []);
}
