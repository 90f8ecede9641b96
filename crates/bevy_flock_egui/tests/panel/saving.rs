//! Save writes what was edited in the panel, to the file that it belongs in.

use std::{fs, path::Path};

use bevy::{
    asset::io::{AssetSourceId, embedded::EmbeddedAssetRegistry},
    prelude::*,
};
use bevy_flock::prelude::*;

use crate::game::{Game, camera};

const FILE: &str = "assets/tern.species.ron";

/// The text of a species file.
fn tern(cohesion: u32, speed: u32) -> String {
    format!("// Ours.\n(name: \"tern\", cohesion: (weight: {cohesion}), cruise: (speed: {speed}))")
}

/// A game whose tern was loaded as `tern(1, 10)`, and has been given a cohesion of 2 in the panel.
fn with_edited_tern() -> (Game, Handle<SpeciesProfile>) {
    let mut game = Game::new();
    game.write(FILE, &tern(1, 10));
    let species = game.load("tern.species.ron");
    game.show_all();
    game.enter("cohesion", "2");
    (game, species)
}

#[test]
fn a_species_made_in_code_asks_before_it_replaces_a_file() {
    const STARLING: &str = "assets/species/starling.species.ron";
    let mut game = Game::new();
    game.write(STARLING, &tern(1, 10));
    let species = game.add(SpeciesProfile::rome_starling());
    for button in ["Save", "Save", "Cancel", "Save"] {
        game.click(button);
        assert!(game.read(STARLING) == tern(1, 10), "{button} leaves the file alone");
    }
    game.click("Replace");
    assert_eq!(SpeciesProfile::from_file(game.path(STARLING)), Ok(game.profile(&species)));

    game.show_all();
    game.enter("cohesion", "7");
    game.click("Save");
    assert_eq!(SpeciesProfile::from_file(game.path(STARLING)), Ok(game.profile(&species)));
}

#[test]
fn a_scenario_s_species_is_offered_its_own_file_and_not_that_of_its_name() {
    let mut game = Game::new();
    game.write("assets/species/tern.species.ron", &tern(5, 5));
    game.write("assets/species/arctic.species.ron", &tern(1, 10));
    let scenario = "assets/scenarios/sea.scenario.ron";
    game.write(scenario, r#"(flocks: [(species: "../species/arctic.species.ron", count: 1)])"#);
    Scenario::from_file(game.path(scenario)).unwrap().start(game.world()).unwrap();
    game.settle();
    game.show_all();
    game.enter("cohesion", "2");
    game.click("Save");
    assert_eq!(game.read("assets/species/tern.species.ron"), tern(5, 5));
    game.click("Replace");
    assert_eq!(game.read("assets/species/arctic.species.ron"), tern(2, 10));
}

#[test]
fn a_typed_path_asks_too_and_a_copy_does_not_use_up_the_edits() {
    let (mut game, species) = with_edited_tern();
    game.write("assets/other.species.ron", &tern(5, 5));
    game.enter("Save", "other.species.ron");
    game.click("Save");
    assert_eq!(game.read("assets/other.species.ron"), tern(5, 5));

    game.enter("Save", "new/copy.species.ron");
    game.click("Save");
    let copy = SpeciesProfile::from_file(game.path("assets/new/copy.species.ron"));
    assert_eq!(copy, Ok(game.profile(&species)));

    game.enter("Save", "tern.species.ron");
    game.click("Save");
    assert_eq!(game.read(FILE), tern(2, 10));
}

#[test]
fn a_species_is_saved_to_its_own_asset_source() {
    let mut game = Game::new();
    game.write(FILE, &tern(5, 5));
    game.write("mods/tern.species.ron", &tern(1, 10));
    let _species = game.load("mods://tern.species.ron");
    game.show_all();
    game.enter("cohesion", "2");
    game.click("Save");
    assert_eq!([game.read(FILE), game.read("mods/tern.species.ron")], [tern(5, 5), tern(2, 10)]);
    assert_eq!(fs::read_dir(game.path("mods")).unwrap().count(), 1, "no spare copy is left");
}

#[test]
fn a_default_source_of_the_game_s_own_comes_before_the_asset_folder() {
    let mut game = Game::with_source(AssetSourceId::Default);
    game.spawn(camera());
    game.write(FILE, &tern(1, 5));
    game.write("mods/tern.species.ron", &tern(1, 10));
    let _species = game.load("tern.species.ron");
    game.show_all();
    game.enter("cohesion", "2");
    game.click("Save");
    assert_eq!([game.read(FILE), game.read("mods/tern.species.ron")], [tern(1, 5), tern(2, 10)]);
}

#[test]
fn a_source_that_cannot_be_written_is_an_error() {
    let mut game = Game::new();
    game.write(FILE, &tern(5, 5));
    let (name, bytes) = (Path::new("tern.species.ron"), tern(1, 10).into_bytes());
    game.world().resource::<EmbeddedAssetRegistry>().insert_asset(name.into(), name, bytes);
    let _species = game.load("embedded://tern.species.ron");
    game.click("Save");
    assert_eq!(game.read(FILE), tern(5, 5));
    game.assert_shows("embedded://tern.species.ron was not saved");
}

#[test]
fn save_keeps_what_was_edited_by_hand() {
    let (mut game, _species) = with_edited_tern();
    game.write(FILE, &tern(1, 12));
    game.click("Save");
    assert_eq!(game.read(FILE), tern(2, 12));

    // Save also takes in a number that is still being typed.
    game.type_into("cohesion", "3");
    game.click("Save");
    assert_eq!(game.read(FILE), tern(3, 12));
}

#[test]
fn a_value_edited_in_both_places_is_asked_about() {
    let (mut game, _species) = with_edited_tern();
    game.write(FILE, &tern(4, 12));
    game.click("Save");
    assert_eq!(game.read(FILE), tern(4, 12));
    game.assert_shows("cohesion.weight");
    game.click("Replace");
    assert_eq!(game.read(FILE), tern(2, 12));
}

#[test]
fn a_file_that_is_now_invalid_is_left_alone_and_one_that_is_gone_is_made_again() {
    let (mut game, species) = with_edited_tern();
    for text in ["(cruise: (speed: -12))", "(cruise: (speed: 12"] {
        game.write(FILE, text);
        game.click("Save");
        assert_eq!(game.read(FILE), text);
        game.assert_shows("tern.species.ron:1:");
    }
    fs::remove_file(game.path(FILE)).unwrap();
    game.click("Save");
    let saved = SpeciesProfile::from_file(game.path(FILE)).unwrap();
    assert_eq!((saved.cohesion.weight, &saved), (Weight::new(2.0), &game.profile(&species)));
}

#[test]
fn an_unsaved_edit_outlives_a_reload_that_changes_something_else() {
    let (mut game, species) = with_edited_tern();
    game.write(FILE, &tern(1, 12));
    game.load("tern.species.ron");
    assert_eq!(Ok(game.profile(&species)), SpeciesProfile::from_ron(tern(2, 12), ""));
    game.click("Save");
    assert_eq!(game.read(FILE), tern(2, 12));
}

#[test]
fn what_the_game_sets_is_not_saved_and_hides_no_edit() {
    let (mut game, species) = with_edited_tern();
    game.world().resource_mut::<Assets<SpeciesProfile>>().get_mut(&species).unwrap().cruise.speed =
        15.0;
    game.settle();
    game.click("Save");
    assert_eq!(game.read(FILE), tern(2, 10));
}

#[test]
fn a_file_with_a_scale_keeps_it_through_several_saves() {
    let mut game = Game::new();
    game.write(FILE, "(scale: (length: 0.15, speed: 0.7), roost: (weight: 1, radius: 10))");
    let _species = game.load("tern.species.ron");
    for radius in [1.7, 2.3, 2.9, 3.1] {
        game.enter("roams", &radius.to_string());
        game.click("Save");
        let saved = SpeciesProfile::from_file(game.path(FILE)).unwrap();
        assert!((saved.roost.radius - radius).abs() < 1e-5, "{}", game.read(FILE));
    }
    assert!(game.read(FILE).starts_with("(scale: (length: 0.15, speed: 0.7), roost: (weight: 1,"));
}
