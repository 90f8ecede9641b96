//! A value on its way to another destroys nothing.

use bevy::prelude::*;
use bevy_egui::egui::{Key, pos2};
use bevy_flock::prelude::*;

use crate::game::Game;

fn with_cohesion(horizontal: f32, vertical: f32) -> (Game, Handle<SpeciesProfile>) {
    let (mut game, mut profile) = (Game::new(), SpeciesProfile::default());
    profile.cohesion.weight = Weight::new(horizontal).with_vertical(vertical);
    let species = game.add(profile);
    game.show_all();
    (game, species)
}

fn cohesion(game: &Game, species: &Handle<SpeciesProfile>) -> [f32; 2] {
    let weight = game.profile(species).cohesion.weight;
    [weight.horizontal, weight.vertical]
}

fn with_two_flocks() -> (Game, [Entity; 2]) {
    let mut game = Game::new();
    let species = game.add(SpeciesProfile::default());
    let flocks = [900, 100].map(|count| game.spawn(Flock::new(species.clone(), count)));
    (game, flocks)
}

fn counts(game: &mut Game, flocks: [Entity; 2]) -> [u32; 2] {
    flocks.map(|flock| game.world().get::<Flock>(flock).unwrap().count())
}

fn boids(game: &mut Game) -> Vec<Entity> {
    let world = game.world();
    world.query_filtered::<Entity, With<Species>>().iter(world).collect()
}

fn survivors(game: &mut Game, boids: &[Entity]) -> usize {
    boids.iter().filter(|&&boid| game.world().get_entity(boid).is_ok()).count()
}

/// Drags the slider beside a label off its low end, and back to the upper part of its rail.
fn drag_through_zero(game: &mut Game, label: &str) {
    let value = game.beside(label);
    let rail = pos2(value.x - 50.0, value.y);
    game.point_at(rail);
    game.button(rail, true);
    game.point_at(pos2(20.0, rail.y));
    game.point_at(rail);
    game.button(rail, false);
    game.settle();
}

#[test]
fn a_weight_keeps_its_ratio_when_typed_and_when_set_to_zero() {
    let (mut game, species) = with_cohesion(0.6, 0.3);
    game.enter("cohesion", "0.8");
    assert_eq!(cohesion(&game, &species), [0.8, 0.4]);
    game.enter("cohesion", "0");
    assert_eq!(cohesion(&game, &species), [0.0, 0.0]);
    game.enter("cohesion", "2");
    assert_eq!(cohesion(&game, &species), [2.0, 1.0]);
}

#[test]
fn a_weight_keeps_its_ratio_when_dragged_through_zero() {
    let (mut game, species) = with_cohesion(0.6, 0.3);
    drag_through_zero(&mut game, "cohesion");
    let [horizontal, vertical] = cohesion(&game, &species);
    assert!(horizontal > 1.0);
    assert_eq!(vertical, horizontal / 2.0);
}

#[test]
fn a_weight_that_is_only_vertical_stays_so() {
    let (mut game, species) = with_cohesion(0.0, 0.3);
    game.enter("cohesion", "2");
    assert_eq!(cohesion(&game, &species), [0.0, 2.0]);
}

#[test]
fn a_typed_population_keeps_the_boids_and_the_proportions() {
    let (mut game, flocks) = with_two_flocks();
    let before = boids(&mut game);
    game.enter("population", "2000");
    assert_eq!((counts(&mut game, flocks), survivors(&mut game, &before)), ([1800, 200], 1000));
    for total in ["0", "3", "100"] {
        game.enter("population", total);
    }
    assert_eq!(counts(&mut game, flocks), [90, 10]);

    game.world().get_mut::<Flock>(flocks[1]).unwrap().set_count(90);
    game.enter("population", "20");
    assert_eq!(counts(&mut game, flocks), [10, 10], "the game's own proportions come first");
}

#[test]
fn a_population_dragged_through_zero_keeps_the_boids_and_the_proportions() {
    let (mut game, flocks) = with_two_flocks();
    let before = boids(&mut game);
    drag_through_zero(&mut game, "population");
    let [large, small] = counts(&mut game, flocks);
    assert!(large > 900 && large.abs_diff(9 * small) < 10, "{large} and {small}");
    assert_eq!(survivors(&mut game, &before), 1000);
}

#[test]
fn what_is_typed_waits_for_enter_and_escape_drops_it() {
    let (mut game, species) = with_cohesion(0.6, 0.3);
    game.click("motion");
    (0..5).for_each(|_| game.settle());
    let state = |game: &mut Game| {
        (game.profile(&species), game.world().resource::<Time<Virtual>>().relative_speed())
    };
    for label in ["name", "mass", "cohesion", "Step"] {
        let before = state(&mut game);
        game.type_into(label, "2.5");
        assert!(state(&mut game) == before, "{label} is as it was while typing");
        game.press(Key::Escape);
        assert!(state(&mut game) == before, "{label} is as it was after Escape");
        game.enter(label, "2.5");
        assert!(state(&mut game) != before, "{label} has changed after Enter");
    }
}

#[test]
fn a_number_is_not_rounded_by_a_visit() {
    let (mut game, species) = with_cohesion(0.612_345_7, 0.3);
    game.click_at(game.beside("cohesion"));
    game.press(Key::Enter);
    assert_eq!(cohesion(&game, &species), [0.612_345_7, 0.3]);
}

#[test]
fn a_bad_number_is_refused_with_a_reason() {
    let (mut game, species) = with_cohesion(0.6, 0.3);
    let flock = game.spawn(Flock::new(species.clone(), 10));
    for (label, text) in
        [("cohesion", "nan"), ("cohesion", "1e40"), ("cohesion", "0,8"), ("population", "-5")]
    {
        game.enter(label, text);
        assert_eq!(cohesion(&game, &species), [0.6, 0.3]);
        assert_eq!(game.world().get::<Flock>(flock).unwrap().count(), 10);
        game.assert_shows(&format!("{text:?} is not a number from"));
    }
}

#[test]
fn what_is_typed_goes_to_its_own_species_when_another_is_picked() {
    let (mut game, first) = with_cohesion(0.6, 0.3);
    let twin = game.profile(&first).with_name("twin");
    let second = game.add(twin.clone());
    game.type_into("cohesion", "0.8");
    game.click("twin");
    assert_eq!(cohesion(&game, &first), [0.8, 0.4]);
    game.click("boid");
    game.type_into("name", "tern");
    game.click("twin");
    assert_eq!(game.profile(&first).name, "tern");
    assert_eq!(game.profile(&second), twin);
}
