//! The plain controls, search, undo, marks and presets.

use bevy::prelude::*;
use bevy_egui::egui::{Key, Modifiers, pos2};
use bevy_flock::{prelude::*, rules::CohesionLaw};

use crate::game::Game;

fn with_sparrow() -> (Game, Handle<SpeciesProfile>) {
    let mut game = Game::new();
    let species = game.add(SpeciesProfile::sparrow());
    (game, species)
}

/// Waits for what was clicked to unfold.
fn unfold(game: &mut Game) {
    (0..5).for_each(|_| game.settle());
}

#[test]
fn it_opens_on_plain_controls_that_read_in_real_units() {
    let (mut game, species) = with_sparrow();
    assert!(game.shows("tight") && !game.shows("cohesion"));
    game.enter("speed", "5");
    game.enter("size", "0.46");
    assert_eq!(game.profile(&species), SpeciesProfile::sparrow().scaled(2.0, 1.0).scaled(1.0, 0.5));
    assert_eq!(game.marked(), ["size", "speed", "roams", "keeps at height"]);
}

#[test]
fn a_drag_is_one_edit_and_undo_leaves_what_the_game_has_set() {
    let (mut game, species) = with_sparrow();
    let value = game.beside("shy");
    game.point_at(pos2(value.x - 80.0, value.y));
    game.button(pos2(value.x - 80.0, value.y), true);
    [70.0, 60.0, 50.0].into_iter().for_each(|left| game.point_at(pos2(value.x - left, value.y)));
    game.button(pos2(value.x - 50.0, value.y), false);
    let shy = game.profile(&species);
    assert!(shy.flee.range > SpeciesProfile::sparrow().flee.range);
    game.enter("roams", "40");
    game.world().resource_mut::<Assets<SpeciesProfile>>().get_mut(&species).unwrap().name =
        "tit".into();

    game.click("Undo");
    assert_eq!(game.profile(&species), shy.clone().with_name("tit"));
    game.press_with(Key::Z, Modifiers::COMMAND);
    game.settle();
    assert_eq!(game.profile(&species), SpeciesProfile::sparrow().with_name("tit"));
    assert_eq!(game.marked(), [""; 0]);
    game.click("Redo");
    assert_eq!((game.profile(&species), game.marked()), (shy.with_name("tit"), vec!["shy"]));
    game.enter("tight", "2");
    game.click("Redo");
    assert_eq!(game.profile(&species).roost.radius, 15.0, "an edit ends what could be redone");
}

#[test]
fn starting_from_a_preset_keeps_the_name_and_can_be_undone_as_can_a_reset() {
    let (mut game, species) = with_sparrow();
    game.choose("Start from", "herring");
    let herring = SpeciesProfile::herring().with_name("sparrow");
    assert_eq!(game.profile(&species), herring);
    game.click("Reset");
    assert_eq!(game.profile(&species), SpeciesProfile::sparrow());
    game.click("Undo");
    assert_eq!(game.profile(&species), herring);
    game.click("Undo");
    assert_eq!(game.profile(&species), SpeciesProfile::sparrow());
}

#[test]
fn a_search_unfolds_what_it_finds_and_hides_the_rest() {
    let (mut game, _species) = with_sparrow();
    for (text, found, hidden) in [
        ("Max_Speed", "max speed", "mass"),
        ("perching", "wariness", "cohesion"),
        ("wingtip", "span", "glide"),
        ("zebra", "No setting matches.", "cohesion"),
    ] {
        game.enter("All settings", text);
        unfold(&mut game);
        assert!(game.shows(found) && !game.shows(hidden), "{text}");
    }
}

#[test]
fn a_law_keeps_its_values_while_another_is_tried_and_edits_are_marked_until_saved() {
    let (mut game, species) = with_sparrow();
    game.enter("All settings", "cohesion");
    unfold(&mut game);
    game.enter("preferred", "1.75");
    assert_eq!(game.marked(), ["cohesion", "preferred"]);
    game.choose("Spacing", "Smooth");
    game.enter("reach", "7");
    assert_eq!(game.marked(), ["cohesion", "formula", "reach"]);
    game.choose("Smooth", "Spacing");
    assert_eq!(game.profile(&species).cohesion.law, CohesionLaw::Spacing { preferred: 1.75 });
    game.choose("Spacing", "Smooth");
    assert_eq!(game.profile(&species).cohesion.law, CohesionLaw::Smooth { reach: 7.0 });
    game.click("Save");
    assert_eq!(game.marked(), [""; 0]);
}
